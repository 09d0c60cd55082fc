/**
 * What the level demodulator asks of a model of the path from the transmitter's symbols to the level signal. The unit
 * of every level is the outer deviation as first found.
 */
import type { RateKalman } from "../../math/rate-kalman.js";

/** The signal's mean over a stretch of time. */
export type MeanLevel = (middleSeconds: number, widthSeconds: number) => number;

export interface PathModel {
  /** The level midway between the tones. */
  readonly baseline: number;
  /** The height that a lasting outer level reaches. */
  readonly height: number;
  /** The weight of the symbol still to come. */
  readonly precursor: number;
  /** After `look`: the means of the symbol and of the next, less all that the model puts down to the path. */
  readonly here: number;
  readonly ahead: number;
  /** After `look`: the variance that the model's own ignorance adds to those. */
  readonly uncertainty: number;
  /** Measures the symbol that starts at the clock's value. */
  look(meanLevel: MeanLevel, clock: RateKalman): void;
  /** After `look`: takes timing from the edge at the start of the symbol, if there is one. `variance` is the noise's. */
  correctClock(meanLevel: MeanLevel, clock: RateKalman, last: number, level: number, variance: number): void;
  /** What `here` should be, given the levels of the symbol and its neighbours. */
  predict(next: number, level: number, last: number, older: number): number;
  /**
   * Learns from the symbol, whose mean missed the prediction by `error`, and moves on to the next. Returns the
   * squared error in variances, as far as the model expected it.
   */
  learn(error: number, variance: number, next: number, level: number, last: number, older: number): number;
  /** Makes the size and the sign of the levels unknown. */
  loseHeight(): void;
  /** Call it after a jump in time: the path is the same, but its baseline is unknown. */
  loseBaseline(): void;
  /** Adapts to another symbol rate. */
  setBaud(baud: number): void;
}
