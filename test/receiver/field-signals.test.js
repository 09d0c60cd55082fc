import { describe, it } from "vitest";
import { acCoupled, audioScene, clipped, highPassed, hum, speaker } from "../../bench/simulator/audio.js";
import { channelScene } from "../../bench/simulator/channel.js";
import { Random } from "../../bench/simulator/random.js";
import { ringing, sagging, wandering } from "../../bench/simulator/transmitter-faults.js";
import { POCSAG_MODES, STANDARD_MODES } from "../../src/codec/modes.js";
import { expectHeard, receiveAudio, receiveIq, seedFor } from "./receive.js";

const sceneOf = (name, how) =>
  channelScene({ seed: seedFor(name), modes: STANDARD_MODES, ebn0Db: 28, pagesEach: 2, ...how });

describe.each([
  ["found", {}],
  ["named", { channelsHz: [0] }],
])("a transmitter on a %s channel", (_, options) => {
  it.each([
    ["deviates by 7.5 kHz", { deviationHz: 7500, ebn0Db: 18 }],
    ["rings", { keyingFaults: [ringing({ naturalHz: 2200, damping: 0.3 })] }],
    ["sags", { keyingFaults: [sagging(25)] }],
    ["wanders", { keyingFaults: [wandering({ sigmaHz: 400, cornerHz: 100 })] }],
    ["hums", { keyingFaults: [hum(60, [2000, 500])] }],
  ])("%s", async (name, how) => {
    const scene = sceneOf(name, how);
    expectHeard(scene.pages, await receiveIq(scene, options));
  });
});

describe("audio", () => {
  async function heardThrough(name, faults, how) {
    const scene = sceneOf(name, { rateHz: 44_100, ...how });
    const { audio, rateHz, pages } = audioScene(scene, faults, new Random(seedFor(name)));
    return [pages, await receiveAudio(audio, rateHz)];
  }

  it.each([
    ["with 50 Hz hum", [hum(50, [3000])]],
    ["with 60 Hz hum and its harmonics", [hum(60.1, [2000, 1200, 800, 0, 400])]],
    ["from a speaker", [speaker()]],
    ["from a speaker with a steep high-pass", [speaker({ order: 4, highPassHz: 250 }), acCoupled(10)]],
  ])("%s", async (name, faults) => {
    expectHeard(...(await heardThrough(name, faults)));
  });

  it.each([
    ["too steep a high-pass", [highPassed(8, 300)]],
    ["too high a high-pass", [highPassed(4, 700)]],
    ["clipping after a high-pass", [highPassed(4, 300), clipped(2500)]],
  ])("gives no wrong page behind %s", async (name, faults) => {
    expectHeard(...(await heardThrough(name, faults, { modes: POCSAG_MODES, count: 6 })), 0);
  });
});
