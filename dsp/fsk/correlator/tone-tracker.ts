/**
 * Follows one FSK signal's clock, carrier and deviation, each with a Kalman filter.
 *
 * In: a first fit, then the errors measured in each block. Out: the clock in seconds and the ToneShape in Hz to expect
 * of the next block.
 */
import { RateKalman } from "../../math/rate-kalman.js";
import { clamp } from "../../math/statistics.js";
import type { ToneShape } from "./matched-filters.js";
import { SymbolClock } from "./symbol-clock.js";
import type { ToneErrors } from "./tone-errors.js";
import type { ToneFit } from "./tone-fit.js";

/** The standard deviation of the carrier's drift at the start. A judgement, for a transmitter that has just keyed. */
const DRIFT_HZ_PER_SECOND = 80;
/**
 * In radians a symbol: how far off the deviation may be when it was measured on alternating symbols alone, which never
 * rest on a tone. A judgement.
 */
const DOTTING_BIAS = 0.3;
/** Variances gained in a second, in Hz² and (Hz/s)². Judgements: more follows faster, and lets in more noise. */
const WANDER = { carrier: 30, drift: 300, deviation: 10 };
/** Well outside the 1 to 7.5 kHz that the receiver accepts: this only keeps noise from running the estimate away. */
const DEVIATION_HZ = { min: 400, max: 9000 };

export class ToneTracker {
  readonly clock: SymbolClock;
  edgeSeconds: number;
  private hasSteadyTones = false;
  private readonly carrier: RateKalman;
  private readonly deviation: RateKalman;

  constructor(fit: ToneFit, baud: number, clockTolerance: number) {
    // Few clocks are far off. A weak signal gets less tolerance, or noise would pull a good clock away. This scaling,
    // and the errors assumed of the fit's carrier and deviation, are judgements.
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
    this.deviation.value = clamp(this.deviation.value, DEVIATION_HZ.min, DEVIATION_HZ.max);
    this.clock.learn(errors, count, deviationHz, isWeak);
  }

  advance(count: number): void {
    const seconds = count * this.clock.current.slope;
    this.clock.advance(count);
    this.carrier.advance(seconds, WANDER.carrier, WANDER.drift);
    this.deviation.advance(seconds, WANDER.deviation, 0);
  }
}
