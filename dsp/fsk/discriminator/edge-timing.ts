/**
 * Two ways to time a symbol clock from one edge.
 *
 * In: levels in units of the outer deviation, and times in seconds. Out: a correction of the clock.
 */
import type { RateKalman } from "../../math/rate-kalman.js";
import { clamp } from "../../math/statistics.js";
import type { MeanLevel } from "./path-model.js";

/** About as long as an edge takes behind a voice filter. */
export const EDGE_SECONDS = 150e-6;
/** What is late by `reach` bends the signal on one side of the clock alone. One edge is good to `sigma`, by judgement. */
const BEND_SECONDS = { reach: 200e-6, sigma: 60e-6 };

/**
 * The mean across an edge lies midway between its two levels when the clock is right. `excess` is how far over that it
 * lies, and `rise` how much it would gain if the clock were a symbol late.
 */
export function timeByMean(clock: RateKalman, excess: number, rise: number, variance: number): void {
  // A model that has run away on noise must not take the clock with it.
  if (Math.abs(rise) < 0.3 || !Number.isFinite(excess + rise + variance)) return;
  const late = clamp(-excess / rise, -0.5, 0.5);
  clock.observe(clock.valueAt(late), 0, ((2 * variance + 0.02) / rise ** 2) * clock.slope ** 2);
}

/** The second difference, which peaks at a rising edge whatever filters it has been through. */
export function bendAt(meanLevel: MeanLevel, seconds: number): number {
  const at = (edges: number): number => meanLevel(seconds + edges * EDGE_SECONDS, EDGE_SECONDS);
  return at(1) - 2 * at(0) + at(-1);
}

/** Moves the clock towards the peak of that. It needs no model of the path, but symbols several edges long. */
export function timeByBend(clock: RateKalman, meanLevel: MeanLevel, rise: number): void {
  if (rise === 0) return;
  const [early, late] = [-1, 1].map((side) => bendAt(meanLevel, clock.value + (side * EDGE_SECONDS) / 2));
  const lead = (Math.sign(rise) * (late - early)) / (Math.abs(late) + Math.abs(early) || 1);
  clock.observe(clock.value + lead * BEND_SECONDS.reach, 0, BEND_SECONDS.sigma ** 2);
}
