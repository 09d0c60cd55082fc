/** Follows one FSK signal's clock, carrier and deviation from the errors measured in each block of symbols. */
import { RateKalman } from "../../math/rate-kalman.js";
import { clamp } from "../../math/statistics.js";
import type { ToneShape } from "./matched-filters.js";
import { SymbolClock } from "./symbol-clock.js";
import type { ToneErrors } from "./tone-errors.js";
import type { ToneFit } from "./tone-fit.js";

const DRIFT_HZ_PER_SECOND = 80;
/** In radians a symbol: how far off the deviation may be when it was measured on dotting alone. */
const DOTTING_BIAS = 0.3;
/** Variances gained in a second, in Hz² and (Hz/s)². */
const WANDER = { carrier: 30, drift: 300, deviation: 10 };

export class ToneTracker {
  readonly clock: SymbolClock;
  edgeSeconds: number;
  private hasSteadyTones = false;
  private readonly carrier: RateKalman;
  private readonly deviation: RateKalman;

  constructor(fit: ToneFit, baud: number, clockTolerance: number) {
    // Few clocks are far off, and on a weak signal allowing for it would let noise pull the rest away.
    this.clock = new SymbolClock(fit, clockTolerance * clamp(fit.snr / 18, 0.15, 1.5));
    this.carrier = new RateKalman(fit.carrierHz, 0, (baud / 12) ** 2, DRIFT_HZ_PER_SECOND ** 2);
    this.deviation = new RateKalman(fit.deviationHz, 0, (baud / 8) ** 2, 0);
    this.edgeSeconds = fit.edgeSeconds;
  }

  /** The waveform to expect in the middle of the next `count` symbols. */
  shapeFor(count: number): ToneShape {
    return {
      carrierHz: this.carrier.valueAt((count / 2) * this.clock.current.slope),
      deviationHz: this.deviation.value,
      edgeSeconds: this.edgeSeconds,
    };
  }

  /** Learns from a block that was measured against `shapeFor(count)` and the clock as it stands. */
  learn(errors: ToneErrors, count: number, isWeak: boolean): void {
    const { carrierHz, deviationHz } = this.shapeFor(count);
    const symbolSeconds = this.clock.current.slope;
    const hzPerRadian = 1 / (2 * Math.PI * symbolSeconds);
    const { carrier, deviation } = errors;
    if (errors.hasSteadyTones && !this.hasSteadyTones)
      this.deviation.valueVariance += (DOTTING_BIAS * hzPerRadian) ** 2;
    this.hasSteadyTones ||= errors.hasSteadyTones === true;
    if (carrier) {
      this.carrier.observeOrJump(
        carrierHz + carrier.error * hzPerRadian,
        (count / 2) * symbolSeconds,
        carrier.variance * hzPerRadian ** 2,
      );
    }
    if (deviation)
      this.deviation.observeOrJump(
        deviationHz + deviation.error * hzPerRadian,
        0,
        deviation.variance * hzPerRadian ** 2,
      );
    this.deviation.value = clamp(this.deviation.value, 400, 7000);
    this.clock.learn(errors, count, deviationHz, isWeak);
  }

  advance(count: number): void {
    const seconds = count * this.clock.current.slope;
    this.clock.advance(count);
    this.carrier.advance(seconds, WANDER.carrier, WANDER.drift);
    this.deviation.advance(seconds, WANDER.deviation, 0);
  }
}
