import { describe, it } from "vitest";
import { acCoupled, clipped, discriminate, muffled, noisyHighTone, squelched } from "../../bench/simulator/audio.js";
import { channelScene, fading, impulses, interferer, mirrored, simulcast } from "../../bench/simulator/channel.js";
import { Random } from "../../bench/simulator/random.js";
import { FLEX_MODES, POCSAG_MODES, STANDARD_MODES } from "../../src/codec/modes.js";
import { expectHeard, receiveAudio, receiveIq, seedFor } from "./receive.js";

const sceneOf = (name, how) => channelScene({ seed: seedFor(name), modes: STANDARD_MODES, pagesEach: 2, ...how });

describe("IQ", () => {
  it.each([
    ["a mirrored spectrum", { ebn0Db: 20, faults: [mirrored] }, 1],
    ["a carrier 6 kHz high", { ebn0Db: 18, offsetHz: 6000, offsetSpreadHz: 0 }, 1],
    ["a carrier 6 kHz low", { ebn0Db: 18, offsetHz: -6000, offsetSpreadHz: 0 }, 1],
    ["1 kHz of deviation", { ebn0Db: 20, modes: POCSAG_MODES, deviationHz: 1000 }, 1],
    ["2.4 kHz of deviation", { ebn0Db: 20, deviationHz: 2400 }, 1],
    ["5 kHz of deviation", { ebn0Db: 18, deviationHz: 5000 }, 1],
    ["one mode after another with no gap", { ebn0Db: 20, count: 14, gapSeconds: [0, 0] }, 1],
    ["a FLEX clock 300 ppm fast", { ebn0Db: 18, modes: FLEX_MODES, pagesEach: 8, clockPpm: 300 }, 1],
    ["drift of 150 Hz a second", { ebn0Db: 15, pagesEach: 3, driftHzPerSecond: -150 }, 0.95],
    ["fading", { ebn0Db: 24, count: 21, faults: [fading(8)] }, 0.85],
    ["simulcast", { ebn0Db: 22, count: 14, faults: [simulcast({ levelDb: -3, delayUs: 62, offsetHz: 15 })] }, 0.9],
    ["impulse noise", { ebn0Db: 15, count: 14, faults: [impulses({ perSecond: 100, levelDb: 40 })] }, 0.95],
    [
      "a neighbour 65 dB stronger",
      {
        ebn0Db: 15,
        modes: ["pocsag512"],
        count: 5,
        rateHz: 192_000,
        faults: [interferer({ levelDb: 65, offsetHz: -25_000, baud: 1200 })],
      },
      0.9,
    ],
    [
      "a co-channel interferer",
      {
        ebn0Db: 25,
        modes: ["pocsag1200"],
        count: 10,
        pagesEach: 1,
        faults: [interferer({ levelDb: -3, offsetHz: 700, baud: 1600 })],
      },
      0.9,
    ],
  ])("with %s", async (name, how, share) => {
    const scene = sceneOf(name, how);
    expectHeard(scene.pages, await receiveIq(scene, { channelsHz: [0] }), share);
  });
});

describe("discriminator audio", () => {
  const inverted = (audio) => audio.forEach((value, index) => (audio[index] = -value));
  const TWO_LEVEL = [...POCSAG_MODES, "flex1600", "flex3200-2"];
  const SLOW = ["pocsag512", "pocsag1200", "flex1600", "flex3200-4"];

  it.each([
    ["as it comes", STANDARD_MODES, []],
    ["inverted", STANDARD_MODES, [inverted]],
    ["muffled until dotting is a sine wave", SLOW, [muffled(1100), acCoupled(5)]],
    ["AC-coupled", STANDARD_MODES, [acCoupled(15)]],
    ["sagging by half over a few equal bits", TWO_LEVEL, [acCoupled(35)]],
    ["clipped to a square wave", TWO_LEVEL, [clipped(1000)]],
    ["clipped below the outer levels", FLEX_MODES, [clipped(3800)]],
    ["noisy on one tone", TWO_LEVEL, [noisyHighTone(3500)]],
    ["with digital silence between bursts", STANDARD_MODES, [squelched]],
  ])("%s", async (name, modes, faults) => {
    const { iq, pages } = sceneOf(name, { rateHz: 44_100, ebn0Db: 30, modes, pagesEach: 4 });
    const audio = discriminate(iq, 44_100);
    for (const fault of faults) fault(audio, 22_050, new Random(seedFor(name)));
    expectHeard(pages, await receiveAudio(audio, 22_050));
  });
});
