/**
 * Learns what a plain audio path has done to the symbols, with a Kalman filter on the mean y[k] of each:
 *
 *     y[k]   = b[k] + the taps of symbol-taps.ts
 *     b[k+1] = b[k] - droop·y[k] + creep
 *
 * The second line is AC coupling. Modelling the path, where an equaliser would invert it, cannot collapse into
 * predicting its own decisions during a long run of idle fill.
 *
 * In and out: as for any PathModel.
 */
import type { RateKalman } from "../../math/rate-kalman.js";
import { clamp } from "../../math/statistics.js";
import { timeByMean } from "./edge-timing.js";
import type { MeanLevel, PathModel } from "./path-model.js";
import { SymbolTaps, TAP_STATES } from "./symbol-taps.js";

const [BASELINE, DROOP, CREEP] = [TAP_STATES, TAP_STATES + 1, TAP_STATES + 2];
/** Standard deviations at the start and of the change in a symbol. Judgements, as for the taps. */
const UNCERTAINTY = { baseline: 0.5, droop: 0.25, creep: 0.05 };
const WANDER = { baseline: 0.012, droop: 0.0002, creep: 0.0001 };
/**
 * The share of a symbol that is averaged. Judgements: the fastest modes suffer more from their neighbours than from
 * noise.
 */
const APERTURE = 0.85;
const FAST = { baud: 8000, aperture: 0.4 };

/** A crash of noise must not throw the baseline far. */
const limited = (level: number): number => clamp(level, -8, 8);

export class AudioPathModel extends SymbolTaps implements PathModel {
  readonly uncertainty = 0;
  /** A judgement: about 2.4 σ. */
  protected readonly maxSquaredError = 6;
  here = 0;
  ahead = 0;
  private mean = 0;
  private lastBaseline = 0;

  constructor(baud: number) {
    // The shorter a symbol is, the less AC coupling can do during it.
    const scale = Math.min(1, 1000 / baud);
    super(baud, [UNCERTAINTY.baseline, UNCERTAINTY.droop * scale, UNCERTAINTY.creep * scale]);
    this.weights[BASELINE] = 1;
  }

  get baseline(): number {
    return this.kalman.state[BASELINE];
  }

  look(meanLevel: MeanLevel, clock: RateKalman): void {
    const { state } = this.kalman;
    const widthSeconds = (this.baud >= FAST.baud ? FAST.aperture : APERTURE) * clock.slope;
    this.mean = limited(meanLevel(clock.valueAt(0.5), widthSeconds));
    this.here = this.mean - state[BASELINE];
    this.ahead =
      limited(meanLevel(clock.valueAt(1.5), widthSeconds)) -
      (state[BASELINE] - state[DROOP] * this.mean + state[CREEP]);
  }

  correctClock(meanLevel: MeanLevel, clock: RateKalman, last: number, level: number, variance: number): void {
    if (level === last) return;
    const expected = (this.baseline + this.lastBaseline + this.height * (level + last)) / 2;
    const excess = limited(meanLevel(clock.value, APERTURE * clock.slope)) - expected;
    timeByMean(clock, excess, (this.height * (level - last)) / APERTURE, variance);
  }

  override learn(error: number, variance: number, next: number, level: number, last: number, older: number): number {
    const { kalman } = this;
    this.lastBaseline = this.baseline;
    const surprise = super.learn(error, variance, next, level, last, older);
    kalman.add(BASELINE, -this.mean, DROOP);
    kalman.add(BASELINE, 1, CREEP);
    kalman.loosen(BASELINE, WANDER.baseline ** 2);
    kalman.loosen(DROOP, WANDER.droop ** 2);
    kalman.loosen(CREEP, WANDER.creep ** 2);
    return surprise;
  }

  loseBaseline(): void {
    this.kalman.loosen(BASELINE, UNCERTAINTY.baseline ** 2);
  }

  override setBaud(baud: number): void {
    const { state } = this.kalman;
    state[DROOP] *= this.baud / baud;
    state[CREEP] *= this.baud / baud;
    super.setBaud(baud);
  }
}
