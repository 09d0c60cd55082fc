import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readPosition } from "../../src/hosts/protocols/gps.js";
import { Peer } from "./peer.js";
import { connectTo } from "./real-station.js";

describe("Match", () => {
  const rules = [
    { starts: "FIRE", capcode: 8, text: "Fire alarm" },
    { starts: "ZONE", ends: "FAULT", capcode: 16, function: 1 },
    { ends: "FAULT", capcode: 24, text: "" },
  ];
  const connect = (options) => new Peer({ protocol: "match", rules, ...options });
  const summary = ({ pages }) => pages.map(({ capcode, type, text }) => `${capcode} ${type} ${text}`);

  it("pages each rule that fits a line, and says nothing", async () => {
    const peer = connect();
    expect(await peer.say("FIRE 3<CR>no FIRE<CR>fire<CR>ZONE 1 OK<CR><LF>ZONE<09>2 FAULT<CR><LF>")).toBe("");
    expect(summary(peer)).toEqual(["8 alpha Fire alarm", "16 alpha ZONE 2 FAULT", "24 tone "]);
  });

  it("sees through padding and a printer's codes, unless a rule names them", async () => {
    const peer = connect({ rules: [...rules.slice(0, 2), { starts: "\x07", capcode: 32, text: "Bell" }] });
    await peer.say("<00>ZONE 3 FAULT   <CR><ESC>[1m  FIRE<CR><07>hello<CR>");
    expect(summary(peer)).toEqual(["16 alpha ZONE 3 FAULT", "8 alpha Fire alarm", "32 alpha Bell"]);
  });

  it("starts a line after 50 ms of silence", async () => {
    const peer = connect();
    for (const [text, pauseMs] of [
      ["noise", 50],
      ["FI", 49],
      ["RE", 50],
    ]) {
      await peer.say(text);
      await peer.wait(pauseMs);
    }
    expect(summary(peer)).toEqual(["8 alpha Fire alarm"]);
  });

  it("matches any line but a stray control, and records what a pager cannot take", async () => {
    const peer = connect({ rules: [{ capcode: 8, type: "numeric" }, { capcode: 16 }] });
    await peer.say(`<00><CR>${"x".repeat(300)}<CR>`);
    expect(summary(peer)).toEqual([`16 alpha ${"x".repeat(240)}`]);
    expect(peer.station.lost).toMatchObject([{ capcode: 8 }]);
  });

  it("pages just the lines that fit, however they are cut", () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.stringMatching(/^(FIRE|FI)?[ -;=-~]{0,8}$/)), fc.nat(60), async (lines, cut) => {
        const peer = connect({ rules: rules.slice(0, 1) });
        const input = Buffer.from(lines.map((line) => `${line}\r`).join(""));
        for (const part of [input.subarray(0, cut), input.subarray(cut)]) await peer.say(part);
        expect(peer.pages).toHaveLength(lines.filter((line) => line.trim().startsWith("FIRE")).length);
      }),
    ));
});

describe("GPS", () => {
  // The usual worked example of NMEA 0183.
  const GGA = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47";
  const sentence = (body) =>
    `$${body}*${Buffer.from(body)
      .reduce((sum, byte) => sum ^ byte)
      .toString(16)
      .padStart(2, "0")}`;

  it("puts the latest position in a page, and never an old one", async () => {
    const gps = await connectTo({ protocol: "gps" });
    const wt = await connectTo({ protocol: "wt" }, gps);
    const position = async () => (await wt.ask("WT0000008S11 At **07"))[0];
    expect(await position()).toBe("At no fix");
    expect(await gps.ask("$GPGSV,1,1,00*79", `<b5>b<01>${GGA}`, GGA.replace("4807", "4907"))).toEqual([]);
    expect(gps.logged).toEqual([expect.stringContaining("checksum")]);
    gps.clock.advance(29_999);
    expect(await position()).toBe("At 48.11730,11.51667");
    gps.clock.advance(1);
    expect(await position()).toBe("At no fix");
  });

  it.each(["GPGGA,,,,,,0,00,,,M,,M,,", "GNGGA,123519,4807.038,N,01131.000,E,6,00,,,M,,M,,"])(
    "has no fix in %s",
    (body) => expect(readPosition(sentence(body))).toBe("no fix"),
  );

  it.each(["9100.000,N,01131.000,E", "4860.000,N,01131.000,E", "4807.038,,01131.000,E", "4807.038,N,,E"])(
    "refuses the position %s",
    (position) => expect(() => readPosition(sentence(`GPGGA,1,${position},1,08`))).toThrow(/cannot be/),
  );

  it("reads back any position", () => {
    const angle = (max) => fc.integer({ min: -max * 600_000, max: max * 600_000 });
    const nmea = (value, digits, [plus, minus]) => {
      const [whole, rest] = [Math.floor(Math.abs(value) / 600_000), Math.abs(value) % 600_000];
      return `${String(whole).padStart(digits, "0")}${(rest / 10_000).toFixed(4).padStart(7, "0")},${value < 0 ? minus : plus}`;
    };
    fc.assert(
      fc.property(angle(90), angle(180), (north, east) => {
        const read = readPosition(sentence(`GNGGA,1,${nmea(north, 2, "NS")},${nmea(east, 3, "EW")},2,08`)).split(",");
        [north, east].forEach((value, index) => expect(Math.abs(read[index] - value / 600_000)).toBeLessThan(6e-6));
      }),
    );
  });

  it("takes no position from a sentence with one wrong byte, or from noise", () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(GGA.length - 1),
        fc.integer({ min: 1, max: 255 }),
        fc.uint8Array(),
        async (at, flip, noise) => {
          const peer = new Peer({ protocol: "gps" });
          const damaged = Buffer.from(`${GGA}\r`);
          damaged[at] ^= flip;
          await peer.say(Buffer.concat([damaged, noise]));
          expect(peer.station.io.position).toBe("no fix");
          expect(peer.host.logged.join()).not.toContain("internal error");
        },
      ),
    ));
});
