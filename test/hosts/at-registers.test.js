// Every register, and the grammar. What the registers do is in at-station.test.js.
import { existsSync, readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { PagewaveError } from "../../src/common/errors.js";
import { packageVersion } from "../../src/common/package-version.js";
import { parseCommandLine } from "../../src/hosts/at/command-line.js";
import { REGISTERS } from "../../src/hosts/at/registers.js";
import { atHost, CHANNELS } from "./at.js";

const STATION = {
  name: "Hilltop",
  channel: CHANNELS,
  host: [
    { protocol: "tap", listen: "serial:/dev/ttyS9", baud: 1200 },
    { protocol: "datagram", listen: "udp://127.0.0.1:0" },
  ],
};

/** At the start, a value to write, and one to refuse. */
const SAVED = {
  P7: ["0", "1", "2"],
  P112: ["0.010", "1.500", "30.001"],
  P117: ["0", "1", "2"],
  P118: ["0.000", "90.250", "-1"],
  S54: ["1", "2", "0"],
  S210: ["2", "16", "17"],
  "S55[2]": ["439.912500", "439.987500", "x"],
  S57: ["0", "6", "11"],
  S66: ["1", "2", "3"],
  P90: ["0", "1", "2"],
  "P91[1]": ["0", "2", "4"],
  "P92[1]": ["0", "-4000", "4001"],
  P103: ["4500.0", "2400.5", "4800.1"],
  P104: ["0", "1", "2"],
  I154: ["0.000", "39.995", "40.005"],
  I153: ["0", "1", "2"],
  P124: ["0", "1", "2"],
  N30: ["576", "2304", "2336"],
  N11: ["0", "4", "5"],
  N29: ["250", "5000", "249"],
  N50: ["0", "60", "61"],
  "N36[7]": ["0", "1", "2"],
  "N37[7]": ["0", "2097151", "2097152"],
  "N38[7]": ["10", "4", "3"],
  "N39[7]": ["1", "5", "6"],
  N19: ["1", "2", "3"],
  N15: ["0", "1", "2"],
  N16: ["10.0", "0.5", "0.4"],
  N41: ["0", "1", "2"],
  N42: ["0", "2", "3"],
  N14: ["0", "1", "2"],
  N13: ["0", "2", "3"],
  N23: ["0", "65535", "65536"],
  N24: ["1", "0", "2"],
  N25: ["0", "1", "2"],
  N10: ["N/A", "9", "5"],
  "S100[0]": ["3", "11", "7"],
  "S101[0]": ["1", "2", "3"],
  "S102[0]": ["0", "1", "2"],
  "S103[0]": ["0", "1", "2"],
  G48: ["0", "65535", "65536"],
  G96: ["600", "20", "19"],
  I172: ["2.000", "65.535", "65.536"],
  "I166[55]": ["14", "7", "8"],
  I173: ["14", "0", "15"],
  "I167[55]": ["0", "2", "3"],
  "I168[55]": ["0", "1", "2"],
  "I169[55]": ["1", "0", "2"],
  P95: ["0.000", "4294967.295", "4294967.296"],
  P96: ["0", "1", "2"],
  P100: ["1", "0", "2"],
  P101: ["0.500", "2.000", "61"],
};
const UNSAVED = {
  G172: ["Test page", "a=b, [c]", "x".repeat(31)],
  G173: ["0", "1", "2"],
  G174: ["8", "2097151", "2097152"],
  G175: ["0", "2", "3"],
  G176: ["0", "3", "4"],
  G177: ["10", "120", "0"],
  G178: ["0", "720", "721"],
  "I171[55]": ["0", "65535", "65536"],
};
/** The value, and the error for any other. */
const LOCKED = {
  ...{ N26: ["0", 1], N27: ["1", 1], N28: ["0", 1], M10: ["0", 1] },
  ...{ P97: ["0", 1], P99: ["0", 1], S180: ["0", 1] },
};
const COUNTERS = "accepted refused checksum errors";
const READINGS = {
  ...{
    I0: "pagewave",
    I4: packageVersion(),
    I6: "Hilltop",
    I206: "0",
    G16: "0",
    G9: "0",
    "%14": "0",
    "%15": "No error",
  },
  ...{ P115: "0", P119: "0", P116: "0", G155: "0", P6: "Enabled", "P113[0]": "0", "P114[99]": "0" },
  ...{ S184: "439.987500", S185: "0", S186: "1", P105: "4500", P106: "4800" },
  ...{ N34: "accepted refused sent", N35: "0 0 0", N43: "0", N18: "0 0 0", N20: COUNTERS, N21: "0 0 0", G171: "0" },
  ...{ I101: "None.", I180: "None.", "I164[55:57]": "underrun transmitter-lost Unused", "I165[55]": "0" },
  ...{ "I170[55]": "0", I156: "0", I157: "0", I158: "0", "G20[0]": "0", "G21[0]": "N/A" },
  ...{ "I176[0]": "Supply (V)", "I90[3]": "N/A", "I91[3]": "N/A", "I92[3]": "N/A", I100: "N/A,0.00,0.00,N/A" },
  ...{ M11: "0", M12: "1", M13: "0", M14: "0", M15: "0", M16: "0", "M17[56]": "0", M18: "0", M19: "1" },
  ...{ P94: "0", P102: "0" },
};
const CLOCKS = ["%63", "G11", "G12"];
const ACTIONS = "&W &T9 G10 %23 P2 P3 N17 N22 N40 G179 G180 G181 G182 I104 I151 I163".split(" ");

const nameOf = (register) => register.split("[")[0];
const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
const registersIn = (text) =>
  [...text.matchAll(/`(?:AT)?([A-Z%]\d+|&W|&T9)(?:\[\w+\])?(?:=[^`]*)?`/g)].map(([, name]) => name);
const [documented, leftOut] = read("../../docs/at.md").split("## Left out").map(registersIn);
const SHEETS = "../../../shared/reference/";

describe("the AT registers", () => {
  it("are all tested, and all in the manual", () => {
    const tested = [...[SAVED, UNSAVED, LOCKED, READINGS].flatMap(Object.keys), ...CLOCKS, ...ACTIONS].map(nameOf);
    expect(tested.sort()).toEqual(Object.keys(REGISTERS).sort());
    expect([...new Set(documented)].sort()).toEqual(tested);
    const behaviour = read("at-station.test.js");
    for (const name of ACTIONS) expect(behaviour).toMatch(new RegExp(`"${name}["=]`));
  });

  it.skipIf(!existsSync(new URL(SHEETS, import.meta.url)))("are all of STI's, but for those listed as left out", () => {
    const sheets = [
      /## 8\. STI.*?## 9/s.exec(read(`${SHEETS}host-protocols.md`))[0],
      /## 1\. STI.*?## 5/s.exec(read(`${SHEETS}management.md`))[0],
    ].join("");
    const ranges = [...sheets.matchAll(/`([A-Z])(\d+)(?:\[\w\])?`–`\1(\d+)/g)].flatMap(([, letter, low, high]) =>
      Array.from({ length: high - low }, (_, step) => letter + (Number(low) + step)),
    );
    const twins = [...sheets.matchAll(/\(([A-Z%]\d+)[,)]/g)].map(([, name]) => name);
    const named = new Set([...registersIn(sheets), ...ranges, ...twins]);
    expect(named.size).toBeGreaterThan(130);
    expect([...named].filter((name) => !REGISTERS[name] && !leftOut.includes(name))).toEqual([]);
  });

  it("refuse what is left out", async () => {
    const at = await atHost();
    for (const name of [...leftOut.filter((each) => !documented.includes(each)), "?", "%63=1"])
      expect(await at.errorOf(name)).toBe(255);
  });

  it("give their readings, which cannot be written", async () => {
    const at = await atHost(STATION);
    for (const [register, value] of Object.entries(READINGS)) expect(await at.read(register), register).toBe(value);
    for (const register of Object.keys(READINGS)) expect(await at.errorOf(`${register}=1`)).toBe(255);
    const now = new Date(at.clock.now());
    const [utc, local, day, time] = (await at.read(CLOCKS.join(""))).split(" ");
    expect([utc, local - utc]).toEqual([String(Math.floor(now / 1000)), 0 - 60 * now.getTimezoneOffset()]);
    expect(Date.parse(`${day}T${time}`)).toBe(1000 * utc);
  });

  it("keep what only the file can change", async () => {
    const at = await atHost(STATION);
    for (const [register, [value, error]] of Object.entries(LOCKED)) {
      expect(await at.read(register), register).toBe(value);
      await at.write(`${register}=${value}`);
      expect(await at.errorOf(`${register}=${Number(value) + 1}`), register).toBe(error);
    }
  });

  it("take a write at once, and keep it over a restart only after a save", async () => {
    const all = Object.entries({ ...SAVED, ...UNSAVED });
    const expectValues = async (at, valueOf) => {
      for (const [register, values] of all) expect(await at.read(register), register).toBe(valueOf(register, values));
    };
    async function writeAll(at) {
      await expectValues(at, (_, [initial]) => initial);
      for (const [register, [, good, bad]] of all) {
        await at.write(`${register}=${good}`);
        expect(await at.errorOf(`${register}=${bad}`), register).toBe(255);
      }
      await expectValues(at, (_, [, good]) => good);
    }
    const first = await atHost(STATION);
    await writeAll(first);
    const second = await atHost(await first.restart());
    await writeAll(second);
    await second.write("&W");
    await expectValues(await atHost(await second.restart()), (register, values) => values[register in SAVED ? 1 : 0]);
  });

  it("give the manual's error numbers", async () => {
    const at = await atHost(STATION);
    await at.write("S54=2", "S57=6");
    const errors = {
      "S54=3": 1,
      "S210=1": 2,
      "S55[1]=439.9876": 1,
      "S55[1]=150": 2,
      "S55[3]=439.9875": 3,
      "S55[0]": 3,
    };
    Object.assign(errors, { "I154=0.004": 1, "N30=100": 1, "I168[58]=0": 6, "I167[56]=0": 255, "I167[3]=2": 255 });
    for (const [command, number] of Object.entries(errors)) expect(await at.errorOf(command), command).toBe(number);
    expect(await at.read("%15")).toBe("this station has no fault 3");
    await at.write("P3");
    await at.pass(100);
    for (const [command, number] of Object.entries({ "S54=1": 3, "S210=3": 3, "S55[1]=439.9125": 6, "I154=1": 2 }))
      expect(await at.errorOf(command), command).toBe(number);
  });
});

describe("an AT line", () => {
  it("chains, slices and counts", async () => {
    const { peer, read, errorOf } = await atHost(STATION);
    expect(await peer.say("atS54P90n30<CR><LF>AT<CR>")).toBe("1<CR><LF>0<CR><LF>576<CR><LF>OK<CR><LF>OK<CR><LF>");
    expect(await read("S55[1:2] I165[:] S55[:]")).toBe("439.987500 439.912500 77 2");
    const bad = [
      "S54Q1",
      "S54P3",
      "S54P90=1",
      "P92[0:1]=5",
      "P92[:]=5",
      "P92=5",
      "P92[2]",
      "P92[1:0]",
      "P92[0,1]",
      "S54[0]",
      "%23",
      "=1",
    ];
    for (const command of [...bad, "S54".repeat(33)]) expect(await errorOf(command)).toBe(255);
  });

  it("is parsed as it was written", () => {
    const index = fc.nat(200);
    const selection = fc.oneof(
      fc.constant(["", undefined]),
      fc.constant(["[:]", "count"]),
      index.map((at) => [`[${at}]`, { first: at, last: at, isSlice: false }]),
      fc
        .tuple(index, index)
        .map(([at, more]) => [`[${at}:${at + more}]`, { first: at, last: at + more, isSlice: true }]),
    );
    const items = fc.array(fc.tuple(fc.constantFrom(...Object.keys(REGISTERS)), selection), { maxLength: 32 });
    fc.assert(
      fc.property(items, fc.constantFrom("", " "), (chain, gap) => {
        const line = `AT${chain.map(([register, [text]]) => register + text).join(gap)}`;
        const expected = chain.map(([register, [, selection]]) => ({ register, selection }));
        expect(parseCommandLine(line.toLowerCase())).toEqual({ items: expected });
      }),
    );
    fc.assert(
      fc.property(fc.string({ unit: "binary-ascii" }), (text) => {
        expect(parseCommandLine(`ATG172=${text}`).value).toBe(text);
        try {
          parseCommandLine(`AT${text}`);
        } catch (error) {
          expect(error).toBeInstanceOf(PagewaveError);
        }
      }),
    );
  });

  it("that is damaged gets OK, or ERROR alone and no change", async () => {
    const at = await atHost(STATION);
    const lines = Object.entries(SAVED).map(([register, [, value]]) => `${register}=${value}`);
    const state = () => [at.port.settings(), at.io.settings()];
    const damage = fc.stringMatching(/^[-0-9,.:=[\] eSP]{0,4}$/);
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...lines),
        fc.nat(14),
        fc.nat(3),
        damage,
        async (line, start, length, insert) => {
          const before = state();
          const replies = await at.ask(`AT${line.slice(0, start)}${insert}${line.slice(start + length)}`);
          if (replies.at(-1) !== "OK") expect([replies, state()]).toEqual([["ERROR"], before]);
        },
      ),
      { numRuns: 400 },
    );
  });
});

it("takes what a person types at a terminal", async () => {
  const at = await atHost(STATION);
  await at.write("P112=.5", "P92[1]=+200", "N3\b29=31\x7f00");
  expect(await at.read("P112P92[1]N29")).toBe("0.500 200 300");
  expect(await at.errorOf("I154=.001")).toBe(1);
  await at.errorOf("N30?");
  expect(await at.read("%15")).toMatch(/leave out the \?/);
});
