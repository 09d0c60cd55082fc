import { describe, expect, it } from "vitest";
import { addNoise, channelScene, interferer } from "../../bench/simulator/channel.js";
import { amplitudeFor, concatenate, levelTrack, modulate, silence } from "../../bench/simulator/modulation.js";
import { clipping, imbalance, spurs } from "../../bench/simulator/radio-faults.js";
import { Random } from "../../bench/simulator/random.js";
import { flexRuns, symbolRuns } from "../../bench/simulator/traffic.js";
import { encodeFlex } from "../../src/codec/flex/encoder.js";
import { expectExactly, expectHeard, onAir, receiveIq, seedFor } from "./receive.js";

const MODES = ["pocsag512", "flex1600", "pocsag2400", "flex6400"];
const NAMINGS = [
  ["named", (offsetHz) => ({ channelsHz: [offsetHz] })],
  ["not named", () => ({})],
];
const sceneOf = (how) =>
  channelScene({ seed: seedFor(expect.getState().currentTestName), modes: MODES, ebn0Db: 18, ...how });
const pageIn = (mode, capcode = 123_456) => ({ mode, capcode, type: "alpha", text: "Sluice 2 open" });

describe.each(NAMINGS)("on a channel that is %s", (_, naming) => {
  it.each([
    ["a drifting spur near a tone", [{ offsetHz: 4400, levelDb: 15, driftHzPerSecond: 30 }]],
    ["three spurs", [-3100, 40, 4700].map((offsetHz, index) => ({ offsetHz, levelDb: 25 - 5 * index }))],
    ["a spur that starts in the first preamble", [{ offsetHz: -1500, levelDb: 15, startSeconds: 0.7 }]],
  ])("hears pages under %s", async (_, carriers) => {
    const scene = sceneOf({ faults: [spurs(...carriers)] });
    expectHeard(scene.pages, await receiveIq(scene, naming(0)));
  });

  it("hears pages under the mirror image of a signal 40 dB stronger", async () => {
    const faults = [
      interferer({ levelDb: 40, offsetHz: -45_000, baud: 1600 }),
      imbalance({ gainDb: 0.4, phaseDegrees: 3, delaySamples: 0.03 }),
    ];
    const scene = sceneOf({ rateHz: 192_000, offsetHz: 45_000, faults });
    expectHeard(scene.pages, await receiveIq(scene, naming(45_000)));
  });
});

it("gives the same pages under a spur and an image on any number of threads", async () => {
  const faults = [
    interferer({ levelDb: 30, offsetHz: -20_000, baud: 1600 }),
    spurs({ offsetHz: 21_000, levelDb: -15 }),
    imbalance({ gainDb: 1 }),
  ];
  const scene = sceneOf({ modes: ["pocsag1200", "flex3200-4"], rateHz: 96_000, offsetHz: 20_000, faults });
  const options = { channelsHz: [20_000] };
  const one = await receiveIq(scene, options);
  expectHeard(scene.pages, one);
  expect(await receiveIq(scene, { ...options, threads: 3 }, { status() {} })).toEqual(one);
});

it("keeps hearing FLEX that never leaves the air and whose tones are exact", async () => {
  const pages = Array.from({ length: 5 }, (_, index) => pageIn("flex1600", 5000 + 16 * index));
  const runs = flexRuns(pages.flatMap((page) => encodeFlex([page], { idleFrames: true }).frames));
  const signal = modulate(levelTrack(runs, 48_000), 48_000, { amplitude: amplitudeFor(15, 1600), deviationHz: 4800 });
  const iq = addNoise(concatenate([signal, silence(0.5, 48_000)]), 48_000, new Random(seedFor("exact tones")));
  expectExactly(pages, await receiveIq({ iq, rateHz: 48_000 }));
});

it.each([0, 1])("hears a page after a second of plain carrier at level %d and a long preamble", async (level) => {
  const page = pageIn("pocsag512");
  const runs = [{ baud: 1, levels: [level] }, ...symbolRuns([page], { preambleBits: 2048 })];
  expectExactly([page], await receiveIq(onAir("key-up", runs, page.mode, { ebn0Db: 14 })));
});

it("shows a carrier in a channel's level, but not the DC offset", async () => {
  const carrier = (offsetHz) => modulate(new Float32Array(96_000), 96_000, { amplitude: 10_000, offsetHz });
  const [offset, onChannel] = [carrier(0), carrier(25_300)];
  const iq = addNoise(
    offset.map((value, at) => value + onChannel[at]),
    96_000,
    new Random(seedFor("meters")),
  );
  const statuses = [];
  await receiveIq(
    { iq, rateHz: 96_000 },
    { channelsHz: [0, 25_000] },
    { status: (channels) => statuses.push(channels) },
  );
  const overFloorDb = ({ levelDbfs, noiseFloorDbfs }) => levelDbfs - noiseFloorDbfs;
  expect(statuses.length).toBeGreaterThan(15);
  for (const [, occupied] of statuses) expect(overFloorDb(occupied)).toBeGreaterThan(35);
  for (const [center] of statuses.slice(4)) expect(overFloorDb(center)).toBeLessThan(3);
});

describe("an overdriven radio", () => {
  const how = { modes: ["pocsag1200"], rateHz: 240_000, ebn0Db: 50, offsetSpreadHz: 0 };

  it.each([
    [2250, 20_000],
    [1000, -71_000],
    [1000, 2000],
  ])("gives each page once at ±%d Hz, %d Hz from the centre", async (deviationHz, offsetHz) => {
    const scene = sceneOf({ ...how, deviationHz, offsetHz, pagesEach: 2 });
    clipping(18)(scene.iq);
    expectHeard(scene.pages, await receiveIq(scene));
  });

  it("is not blamed for a weaker twin that lies where a harmonic would", async () => {
    const strong = sceneOf({ ...how, deviationHz: 2250, offsetHz: 20_000 });
    const weak = sceneOf({ ...how, deviationHz: 2250, offsetHz: -60_000, ebn0Db: 36 });
    const iq = strong.iq.map((value, at) => value + weak.iq[at]);
    expectHeard([...strong.pages, ...weak.pages], await receiveIq({ ...strong, iq }));
  });
});
