// Faults that have been reported against other decoders, and transmissions that break the rules.
import { describe, expect, it } from "vitest";
import { bandScene } from "../../bench/simulator/band.js";
import { channelScene } from "../../bench/simulator/channel.js";
import { concatenate, toInt16 } from "../../bench/simulator/modulation.js";
import { symbolRuns } from "../../bench/simulator/traffic.js";
import { POCSAG_MODES } from "../../src/codec/modes.js";
import { chunksOf, expectExactly, expectHeard, onAir, receive, receiveBand, receiveIq, seedFor } from "./receive.js";

const PROSE = "The quick brown fox jumps over the lazy dog, and then over the fence, and is gone.";
const page = (capcode, characters, mode = "pocsag1200") => ({
  mode,
  capcode,
  type: "alpha",
  text: PROSE.slice(0, characters),
});
const cut = ([run], start, end) => [{ ...run, levels: run.levels.slice(start, end) }];
const PREAMBLE_BITS = 576;
const BATCH_BITS = 17 * 32;

it("gives the same pages and measurements however the input is cut", async () => {
  const scene = channelScene({
    seed: seedFor("chunks"),
    rateHz: 24_000,
    modes: ["pocsag2400", "flex6400"],
    ebn0Db: 12,
  });
  const bytes = toInt16(scene.iq);
  const inChunksOf = (size) => receive(chunksOf(bytes, size), { format: "cs16", sampleRateHz: scene.rateHz });
  const whole = await inChunksOf(bytes.length);
  expectExactly(scene.pages, whole);
  // The last sizes cut samples in two.
  for (const size of [...[1, 2, 17, 256, 511].map((samples) => 4 * samples), 7, 1021])
    expect(await inChunksOf(size)).toEqual(whole);
});

describe("the end of a message", () => {
  it("keeps the last character when text fills its last word, and adds no NULs when it does not", async () => {
    const pages = [20, 40, 80, 1, 2, 3, 19, 21].map((characters, index) =>
      page(8000 + index, characters, "pocsag2400"),
    );
    expectExactly(pages, await receiveIq(onAir("fill", symbolRuns(pages), "pocsag2400")));
  });

  // From frame 0, an address and the 15 words of 42 characters fill a batch.
  it("is found on a batch boundary", async () => {
    const pages = [page(8000, 42)];
    expectExactly(pages, await receiveIq(onAir("boundary", symbolRuns(pages), "pocsag1200")));
  });

  it("is reported when the carrier drops on that boundary", async () => {
    const pages = [page(8000, 42)];
    const runs = cut(symbolRuns(pages), 0, PREAMBLE_BITS + BATCH_BITS);
    expect(await receiveIq(onAir("drop", runs, "pocsag1200"))).toMatchObject([{ capcode: 8000, text: pages[0].text }]);
  });

  it.each([
    ["the carrier drops", 1],
    ["the input stops", 0],
  ])("is flagged as missing when %s in mid-page", async (name, tailSeconds) => {
    const runs = cut(symbolRuns([page(8000, 80)]), 0, PREAMBLE_BITS + 10 * 32 + 16);
    const received = await receiveIq(onAir(name, runs, "pocsag1200", { tailSeconds }));
    expect(received).toMatchObject([{ capcode: 8000, complete: false }]);
    expect(received[0].text).toMatch(/^The quick brown fox/);
  });

  it("is not followed by pages made of the noise after it", async () => {
    const scene = channelScene({
      seed: seedFor("after"),
      rateHz: 24_000,
      modes: POCSAG_MODES,
      count: 24,
      characters: 12,
      ebn0Db: 16,
      preambleBits: 64,
      gapSeconds: [1, 1.3],
    });
    expectExactly(scene.pages, await receiveIq(scene));
  });
});

describe("the start and the clock", () => {
  it.each([
    ["a clock 1 % fast", { clockPpm: 10_000, pagesEach: 4 }],
    ["a clock 1 % slow", { clockPpm: -10_000, pagesEach: 4 }],
    ["a short preamble", { preambleBits: 32, count: 6 }],
    ["no preamble", { preambleBits: 0, count: 6 }],
    ["a change of rate with no gap and no preamble", { preambleBits: 0, count: 6, gapSeconds: [0, 0] }],
  ])("survive %s", async (name, how) => {
    const scene = channelScene({ seed: seedFor(name), modes: POCSAG_MODES, ebn0Db: 20, ...how });
    expectExactly(scene.pages, await receiveIq(scene));
  });

  it.each(POCSAG_MODES)("are found in mid-transmission at %s", async (mode) => {
    // Each page fills a batch, so the first is lost and the others start after a sync word.
    const pages = [8000, 8008, 8016].map((capcode) => page(capcode, 40, mode));
    const { iq, rateHz } = onAir(mode, symbolRuns(pages), mode);
    const joinSeconds = 0.3 + (PREAMBLE_BITS + 301) / symbolRuns(pages)[0].baud;
    expectExactly(pages.slice(1), await receiveIq({ iq: iq.subarray(2 * Math.round(joinSeconds * rateHz)), rateHz }));
  });
});

describe("sample rates", () => {
  it.each([16_000, 22_050, 39_062.5, 96_000])("%d S/s", async (rateHz) => {
    const scene = channelScene({ seed: seedFor(rateHz), rateHz, modes: [...POCSAG_MODES, "flex6400"], ebn0Db: 18 });
    expectExactly(scene.pages, await receiveIq(scene));
  });

  it.each([250_000, 1_024_000, 2_857_142.857, 20_000_000])("%d S/s, found off centre", async (rateHz) => {
    const channel = {
      offsetHz: 0.31 * rateHz,
      modes: ["pocsag2400"],
      ebn0Db: 18,
      preambleBits: 64,
      gapSeconds: [0.1, 0.1],
    };
    const scene = bandScene({ seed: seedFor(rateHz), rateHz, seconds: 0.85, channels: [channel] });
    expectHeard(scene.pages, await receiveBand(scene));
  });
});

it("measures each page's position, carrier, SNR and polarity", async () => {
  const pages = [page(8000, 40)];
  const scene = onAir("measures", symbolRuns(pages), "pocsag1200", { ebn0Db: 17, offsetHz: 1234, offsetSpreadHz: 0 });
  const [received] = await receiveIq(scene, { centerHz: 439_987_500, channelsHz: [439_987_500], startTimeMs: 0 });
  expect(received).toMatchObject({
    protocol: "POCSAG",
    mode: "pocsag1200",
    function: 3,
    frequency: 439_987_500,
    inverted: false,
  });
  expect(Math.abs(received.position - (0.3 + (PREAMBLE_BITS + 32) / 1200))).toBeLessThan(0.05);
  expect(Math.abs(Date.parse(received.time) - 1000 * received.position)).toBeLessThan(2);
  expect(Math.abs(received.frequencyError - 1234)).toBeLessThan(50);
  expect(Math.abs(received.snrDb - 17)).toBeLessThan(1.5);
});

it("leaves the noise after a transmission out of its last page's level, wherever the reads fall", async () => {
  const rateHz = 48_000;
  const [run] = symbolRuns([page(8000, 40)]);
  const keyings = Array.from({ length: 8 }, (_, index) =>
    onAir(`level ${index}`, cut([run], 8 * index), "pocsag1200", { ebn0Db: 20, rateHz }),
  );
  const received = await receiveIq({ iq: concatenate(keyings.map(({ iq }) => iq)), rateHz });
  const levels = received.map(({ rssiDbfs }) => rssiDbfs);
  expect(levels).toHaveLength(8);
  expect(Math.max(...levels) - Math.min(...levels)).toBeLessThan(0.35);
});
