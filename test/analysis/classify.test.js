import { describe, expect, it } from "vitest";
import { classifySignal } from "../../src/analysis/signal/classify.js";
import { carrier, randomFsk, Scene, voice } from "./scene.js";

const OFFSET_HZ = 9000;
const sweep = (hzAt) => ({ seconds: 1, hzAt });

function classify(scene, halfWidthHz) {
  return classifySignal(scene, {
    lowHz: OFFSET_HZ - halfWidthHz,
    highHz: OFFSET_HZ + halfWidthHz,
    noiseDensity: scene.noiseDensity,
  });
}

describe.each([10, 40])("the signal classes, %i dB over the noise", (snrDb) => {
  const sceneOf = (...signals) =>
    signals.reduce((scene, signal) => scene.add(signal, { at: 0, offsetHz: OFFSET_HZ, snrDb }), new Scene(1));

  it.each([
    ["a steady carrier", "carrier", 200, [carrier(1)]],
    ["a drifting carrier", "carrier", 200, [sweep((seconds) => 100 * seconds)]],
    ["speech", "FM voice", 5000, [voice(1)]],
    ["a test tone", "FM voice", 5000, [sweep((seconds) => 3000 * Math.sin(2 * Math.PI * 1000 * seconds))]],
    ["two signals on top of each other", "unknown", 6000, [voice(1), randomFsk(1, 1200, 4500)]],
  ])("calls %s %s", (_, signalClass, halfWidthHz, signals) => {
    expect(classify(sceneOf(...signals), halfWidthHz)).toEqual({ signalClass });
  });

  it.each([
    [300, 3000, 2],
    [512, 4500, 2],
    [1200, 4500, 2],
    [9600, 2400, 2],
    [1600, 4800, 4],
    [4800, 1944, 4],
  ])("finds the clock of FSK at %i Bd, ±%i Hz, %i levels", (baud, deviationHz, levels) => {
    const found = classify(sceneOf(randomFsk(1, baud, deviationHz, levels)), deviationHz + baud / 3);
    expect(found.signalClass).toBe("FSK");
    expect(Math.abs(found.symbolRate - baud)).toBeLessThan(2);
  });
});

it("calls pulses impulsive and a broad hump wideband", () => {
  const pulses = new Scene(1).addImpulses({ at: 0, count: 40, everySeconds: 0.02 });
  expect(classify(pulses, 6000).signalClass).toBe("impulsive");
  const hump = new Scene(0.3, 96_000).addWideband({ seconds: 0.3, widthHz: 40_000, at: 0, offsetHz: OFFSET_HZ });
  expect(classify(hump, 20_000).signalClass).toBe("wideband");
});
