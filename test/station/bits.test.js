import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { modeInfo } from "../../src/codec/modes.js";
import { unpackSymbols } from "../../src/modem/transmit/packed-symbols.js";
import { planBurst, randomBurst } from "../../src/modem/transmit/transmitter.js";
import { eventually } from "../hosts/client.js";
import { pageOf, readWithMultimon, symbolsOf } from "../radio/support.js";
import { fakePair } from "../standby/fake-pair.js";
import { pagewave, run, scratchFolder, start } from "../support/command.js";
import { lacksProgram } from "../support/requirements.js";
import { alpha, FREQUENCY, fakeStation, RECEIVER } from "./fake-station.js";
import { FILE_TRANSMITTER, serve, writeConfig } from "./serve.js";

const HOST = { protocol: "bits", listen: "tcp://127.0.0.1:0" };
/** At 1200 baud. */
const data = (seconds, byte = 0xaa) => Buffer.alloc(150 * seconds, byte);
const secondsSent = ({ sink }) => sink.bursts.map(({ symbols }) => (symbols ? symbols.length / 1200 : "pages"));

function pack(symbols, levels) {
  const bits = [...symbols].map((symbol) => symbol.toString(2).padStart(levels / 2, "0")).join("");
  return Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, "0"), 2)));
}

const encoded = (mode) =>
  pack(symbolsOf(planBurst([pageOf("from outside", 1_234_567, mode)]), mode), modeInfo(mode).levels);

async function withEncoder(settings) {
  const station = await fakeStation({ host: [HOST], ...settings });
  const warnings = [];
  return { ...station, warnings, input: station.port.bits.open({}, (line) => warnings.push(line)) };
}

it("reads the highest bit first, and L before H", () => {
  expect([...unpackSymbols(Uint8Array.of(0b1000_1101), 4)]).toEqual([2, 0, 3, 1]);
  fc.assert(
    fc.property(fc.uint8Array(), fc.constantFrom(2, 4), (bytes, levels) => {
      expect([...pack(unpackSymbols(bytes, levels), levels)]).toEqual([...bytes]);
    }),
  );
});

it("maps a random test signal as it maps pages", () => {
  const levelsOf = (mapping) => [...randomBurst(0.02, "flex6400", { mapping }).segments[1].levels];
  expect(levelsOf("legacy")).toEqual(levelsOf("normal").map((level) => ({ "-3": -3, "-1": 3, 1: 1, 3: -1 })[level]));
});

describe("external bits", () => {
  it("key up when the data changes, and down when it has stood still for the hold time", async () => {
    const station = await withEncoder();
    void station.input.write(Buffer.concat([data(3, 0xff), data(1), data(5, 0), data(2)]));
    await station.pass(5000);
    expect(secondsSent(station)).toEqual([expect.closeTo(1.5, 1), 2]);
    await station.input.write(data(1, 0));
    await station.pass(1000);
    expect(station.sink.bursts).toHaveLength(2);
  });

  it("raise a fault while the data stands still", async () => {
    const station = await withEncoder({ bits: { idle_s: 2 } });
    await station.pass(1500);
    await station.input.write(data(1, 0));
    await station.pass(600);
    expect(station.fault("data-idle").state).toBe("active");
    await station.input.write(data(1));
    expect([station.fault("data-idle").state, station.port.bits.msSinceData]).toEqual(["inactive", 0]);
  });

  it("are cut off by the transmit timeout, and dropped until that is cleared", async () => {
    const station = await withEncoder({ timing: { transmit_timeout_s: 1 } });
    void station.input.write(data(30));
    await station.pass(3000);
    expect(station.fault("transmit-timeout").state).toBe("latched");
    station.core.faults.clear();
    await station.pass(500);
    expect(station.sink.bursts).toMatchObject([{ startMs: 0, endMs: 1000 }]);
  });

  it("are cut off by the inhibit, and not kept for later", async () => {
    const station = await withEncoder();
    await station.input.write(data(3));
    await station.pass(550);
    station.core.setInhibit(true);
    await station.pass(10);
    await station.input.write(data(1));
    station.core.setInhibit(false);
    await station.pass(1000);
    expect(secondsSent(station)).toEqual([0.5]);
    expect(station.warnings.at(-1)).toBe("bits dropped: transmit is inhibited");
  });

  it("wait for a busy channel", async () => {
    const station = await withEncoder({ receiver: RECEIVER });
    station.core.sense.expectReports([FREQUENCY]);
    await station.input.write(data(1));
    await station.pass(4000);
    expect([station.core.control.state, station.sink.bursts]).toEqual(["waiting", []]);
    await station.pass(2500);
    expect(secondsSent(station)).toEqual([1]);
  });

  it("keep to the maximum on air, take turns with pages, and lose no symbol", async () => {
    const station = await withEncoder({ timing: { max_on_air_s: 4, min_off_air_s: 1, alarm_reserve_s: 0 } });
    void station.input.write(data(12));
    await station.pass(100);
    await station.submit(alpha(8, "between"));
    await station.pass(19_000);
    const [first, second, ...rest] = secondsSent(station);
    expect([first, second]).toEqual([expect.closeTo(4, 1), "pages"]);
    expect(rest.reduce((sum, each) => sum + each, first)).toBeCloseTo(12, 6);
  });

  it("give way to an alarm", async () => {
    const station = await withEncoder();
    await station.input.write(data(3));
    await station.pass(1050);
    await station.submit(alpha(8, "fire", { priority: "high" }));
    await station.pass(5000);
    expect(secondsSent(station)).toEqual([1, "pages", 2]);
  });

  it("go out from the active station alone, which ends its burst before it hands over", async () => {
    const pair = await fakePair({ host: [HOST] });
    for (const { port } of [pair.primary, pair.secondary]) await port.bits.open({}, expect.unreachable).write(data(2));
    await pair.pass(500);
    pair.primary.core.standby.mayGoActive = false;
    await pair.pass(3000);
    expect([secondsSent(pair.primary), secondsSent(pair.secondary), pair.holders()]).toEqual([[2], [], ["secondary"]]);
  });
});

describe.skipIf(lacksProgram("multimon-ng") || lacksProgram("socat"))("multimon-ng", () => {
  const CASES = [
    ["pocsag1200", "POCSAG1200", /1234567.*from outside/, "serial"],
    ["flex6400", "FLEX", /3200\/4.*1234567.*from outside/, "tcp"],
  ];

  it.each(CASES)("reads %s that a station was given as bits", { timeout: 30_000 }, async (mode, decoder, page, way) => {
    const folder = scratchFolder();
    const [near, far] = ["near", "far"].map((name) => join(folder, name));
    start(
      "socat",
      [near, far].map((path) => `pty,raw,echo=0,link=${path}`),
    );
    await eventually(() => existsSync(far)).toBe(true);
    const host = [
      { ...HOST, mode },
      { ...HOST, mode, listen: `serial:${near}` },
    ];
    const transmitter = { ...FILE_TRANSMITTER, rate: 250_000 };
    const station = await serve(writeConfig(folder, { host, transmitter, timing: { lead_out_ms: 100 } }));
    if (way === "serial") writeFileSync(far, encoded(mode));
    else connect(Number(/tcp:\S+:(\d+)/.exec(station.running.stderr)[1]), "127.0.0.1").end(encoded(mode));
    const hear = () => readWithMultimon(new Int8Array(readFileSync(join(folder, "air.cs8"))), 250_000, 0, decoder);
    await expect.poll(hear, { timeout: 15_000, interval: 1200 }).toMatch(page);
    await station.stop();
  });

  it.each(CASES)("reads %s from send --bits", async (mode, decoder, page) => {
    const cwd = scratchFolder();
    await pagewave(["send", "--bits", "-", "--mode", mode, "--lead-out", 100, "--out", "air.s16"], {
      cwd,
      input: encoded(mode),
    });
    expect((await run("multimon-ng", ["-t", "raw", "-a", decoder, "air.s16"], { cwd })).stdout).toMatch(page);
  });
});

it.each([
  [[], "U", /needs --mode/],
  [["--mode", "pocsag512"], "", /is empty/],
  [["--mode", "pocsag512"], "10".repeat(20), /digits as text/],
  [["--mode", "pocsag512"], "U".repeat(38_401), /at most 600 s/],
])("refuses send --bits, case %#", async (flags, input, message) => {
  const { stderr } = await pagewave(["send", "--bits", "-", "--out", "air.wav", ...flags], {
    cwd: scratchFolder(),
    input,
  });
  expect(stderr).toMatch(message);
});
