// The symbol clock of a level signal, and two ways to time it from one edge. Times are in seconds.
import { clamp, square } from "../scalar";
import { meanLevel, Signal } from "./signal";

/** About as long as an edge takes behind a voice filter. dsp/fsk/discriminator/edge-search.ts has it too. */
const EDGE_SECONDS = 150e-6;
/** What is late by the reach bends the signal on one side of the clock alone. One edge is good to σ, by judgement. */
const BEND_REACH_SECONDS = 200e-6;
const BEND_SIGMA_SECONDS = 60e-6;

/** A RateKalman of dsp/math that steps by one symbol. Its value is when the next starts, and its slope their length. */
export class Clock {
  value: f64 = 0;
  slope: f64 = 0;
  valueVariance: f64 = 0;
  covariance: f64 = 0;
  slopeVariance: f64 = 0;

  at(symbols: f64): f64 {
    return this.value + symbols * this.slope;
  }

  /** The wanders are standard deviations in symbols. */
  tick(phaseWander: f64, rateWander: f64): void {
    this.value += this.slope;
    this.valueVariance += 2 * this.covariance + this.slopeVariance + square(phaseWander * this.slope);
    this.covariance += this.slopeVariance;
    this.slopeVariance += square(rateWander * this.slope);
  }

  correct(lateSeconds: f64, variance: f64): void {
    const inverse = 1 / (this.valueVariance + variance),
      valueGain = this.valueVariance * inverse,
      slopeGain = this.covariance * inverse;
    this.value += valueGain * lateSeconds;
    this.slope += slopeGain * lateSeconds;
    this.slopeVariance -= slopeGain * this.covariance;
    this.covariance -= valueGain * this.covariance;
    this.valueVariance -= valueGain * this.valueVariance;
  }
}

/**
 * The mean across an edge lies midway between its two levels when the clock is right. `excess` is how far over that it
 * lies, and `rise` how much it would gain if the clock were a symbol late, both in units of the outer deviation.
 */
export function timeByMean(clock: Clock, excess: f64, rise: f64, variance: f64): void {
  // A model that has run away on noise must not take the clock with it.
  if (abs(rise) < 0.3 || !isFinite(excess + rise + variance)) return;
  const inverse = 1 / rise;
  clock.correct(
    clamp(-excess * inverse, -0.5, 0.5) * clock.slope,
    (2 * variance + 0.02) * square(clock.slope * inverse),
  );
}

/** The second difference, which peaks at a rising edge whatever filters it has been through. */
export function bendAt(signal: Signal, seconds: f64): f64 {
  let bend: f64 = 0;
  for (let edges = -1; edges <= 1; edges++)
    bend += (edges === 0 ? -2 : 1) * meanLevel(signal, seconds + <f64>edges * EDGE_SECONDS, EDGE_SECONDS);
  return bend;
}

/** Moves the clock towards the peak of that. It needs no model of the path, but symbols several edges long. */
export function timeByBend(clock: Clock, signal: Signal, rise: f64): void {
  if (rise === 0) return;
  const early = bendAt(signal, clock.value - EDGE_SECONDS / 2),
    late = bendAt(signal, clock.value + EDGE_SECONDS / 2),
    lead = (rise > 0 ? late - early : early - late) / (abs(late) + abs(early) + 1e-30);
  clock.correct(lead * BEND_REACH_SECONDS, square(BEND_SIGMA_SECONDS));
}
