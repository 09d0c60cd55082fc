import { expect, it } from "vitest";
import { BusyDetector } from "../../dsp/measure/busy-detector.js";

/** One level every 100 ms. */
const statesOf = (detector, levelsDb) =>
  levelsDb.map((levelDb, index) => Number(detector.update(levelDb, 100 * index)));

it("stays busy within the hysteresis, then for the hold time", () => {
  const detector = new BusyDetector({ thresholdDb: -50, hysteresisDb: 3, holdMs: 250 });
  expect(statesOf(detector, [-52, -49, -52, -54, -54, -54, -52])).toEqual([0, 1, 1, 1, 1, 0, 0]);
});

it("does not take a long transmission for the noise floor", () => {
  const states = statesOf(new BusyDetector({ holdMs: 0 }), [-80, -80, ...new Array(600).fill(-70), -80]);
  expect(states).toEqual([0, 0, ...new Array(600).fill(1), 0]);
});

it("finds the floor as soon as a transmission that it started in has ended", () => {
  expect(statesOf(new BusyDetector({ holdMs: 0 }), [-40, -40, -80, -40])).toEqual([0, 0, 0, 1]);
});

it("states the valid ranges", () => {
  expect(() => new BusyDetector({ marginDb: 0 })).toThrow(/above 0 dB/);
});
