/** Follows one FSK signal's clock, carrier and deviation from the errors measured in each block of symbols. */
import { clamp } from "./demodulator.js";
import { RampFilter } from "./ramp-filter.js";
import type { ToneShape } from "./tone-bank.js";
import type { Estimate, ToneErrors } from "./tone-errors.js";
import type { ToneFit } from "./tone-fit.js";

const DRIFT_HZ_PER_SECOND = 80;
/** Variances gained in a second: Hz², (Hz/s)², Hz², s², and the square of the clock's relative error. */
const WANDER = { carrier: 30, drift: 300, deviation: 10, timing: 5e-6 ** 2, clock: 5e-6 ** 2 };
/** An error this many standard deviations out means that the signal has moved, not that the block was noisy. */
const SURPRISE = 3.5;

/** A symbol clock: its value is the time of the next symbol, its slope their length. */
export function createClock(seconds: number, baud: number, tolerance: number): RampFilter {
  return new RampFilter(seconds, 1 / baud, (0.1 / baud) ** 2, (tolerance / baud) ** 2);
}

export class ToneTracker {
  readonly clock: RampFilter;
  edgeSeconds: number;
  private readonly carrier: RampFilter;
  private readonly deviation: RampFilter;
  /** The envelope's timing error in seconds, averaged: it tells on which turn of the vernier the clock should be. */
  private readonly envelope = new RampFilter(0, 0, 1, 0);

  constructor(fit: ToneFit, baud: number, clockTolerance: number) {
    this.clock = createClock(fit.seconds, baud, clockTolerance);
    this.carrier = new RampFilter(fit.carrierHz, 0, (baud / 12) ** 2, DRIFT_HZ_PER_SECOND ** 2);
    this.deviation = new RampFilter(fit.deviationHz, 0, (baud / 8) ** 2, 0);
    this.edgeSeconds = fit.edgeSeconds;
  }

  /** The waveform to expect in the middle of the next `count` symbols. */
  shapeFor(count: number): ToneShape {
    return {
      carrierHz: this.carrier.valueAt((count / 2) * this.clock.slope),
      deviationHz: this.deviation.value,
      edgeSeconds: this.edgeSeconds,
    };
  }

  /** Learns from a block that was measured against `shapeFor(count)` and the clock as it stands. */
  learn(errors: ToneErrors, count: number): void {
    const { carrierHz, deviationHz } = this.shapeFor(count);
    const symbolSeconds = this.clock.slope;
    const hzPerRadian = 1 / (2 * Math.PI * symbolSeconds);
    if (errors.carrier) observe(this.carrier, carrierHz, (count / 2) * symbolSeconds, errors.carrier, hzPerRadian);
    if (errors.deviation) observe(this.deviation, deviationHz, 0, errors.deviation, hzPerRadian);
    this.deviation.value = clamp(this.deviation.value, 400, 7000);
    this.learnTiming(errors, count, deviationHz);
  }

  advance(count: number): void {
    const symbolSeconds = this.clock.slope;
    this.clock.advance(count, WANDER.timing * symbolSeconds, WANDER.clock * symbolSeconds ** 3);
    this.carrier.advance(count * symbolSeconds, WANDER.carrier, WANDER.drift);
    this.deviation.advance(count * symbolSeconds, WANDER.deviation, 0);
  }

  private learnTiming({ envelopeTiming, vernier }: ToneErrors, count: number, deviationHz: number): void {
    const { clock, envelope } = this;
    const symbolSeconds = clock.slope;
    const expected = clock.valueAt(count / 2);
    const secondsPerRadian = 1 / (2 * Math.PI * deviationHz);
    const turnSeconds = Math.PI * secondsPerRadian;
    if (envelopeTiming && observe(clock, expected, count / 2, envelopeTiming, symbolSeconds)) {
      clock.slopeVariance += ((envelopeTiming.error * symbolSeconds) / count / 4) ** 2;
    }
    if (!vernier) return;

    const perSymbol = secondsPerRadian / (count / 2);
    const slope = symbolSeconds + (vernier.second.error - vernier.first.error) * perSymbol;
    if (
      Math.sqrt(clock.slopeVariance) * (count / 2) < turnSeconds / 2 ||
      Math.abs(slope - clock.slope) ** 2 < 4 * clock.slopeVariance
    ) {
      clock.observeSlope(slope, (vernier.first.variance + vernier.second.variance) * perSymbol ** 2);
    }
    if (Math.sqrt(clock.slopeVariance) * count > turnSeconds / 4) return;

    const measured = expected + vernier.whole.error * secondsPerRadian;
    const nearest = measured - turnSeconds * Math.round((measured - clock.valueAt(count / 2)) / turnSeconds);
    observe(clock, nearest, count / 2, { error: 0, variance: vernier.whole.variance }, secondsPerRadian);
    if (!envelopeTiming) return;
    envelope.valueVariance += (turnSeconds / 30) ** 2;
    envelope.observe(
      expected + envelopeTiming.error * symbolSeconds - nearest,
      0,
      envelopeTiming.variance * symbolSeconds ** 2,
    );
    if (Math.abs(envelope.value) > turnSeconds / 2 + Math.sqrt(envelope.valueVariance) / 2) {
      const jump = turnSeconds * Math.round(envelope.value / turnSeconds);
      clock.value += jump;
      envelope.value -= jump;
    }
  }
}

/** Gives a filter `expected` plus an error in units of `scale`. Returns whether that came as a surprise. */
function observe(
  filter: RampFilter,
  expected: number,
  steps: number,
  { error, variance }: Estimate,
  scale: number,
): boolean {
  const measured = expected + error * scale;
  const miss = measured - filter.valueAt(steps);
  const surprised = miss * miss > SURPRISE ** 2 * (filter.varianceAt(steps) + variance * scale * scale);
  if (surprised) filter.valueVariance += (miss / SURPRISE) ** 2;
  filter.observe(measured, steps, variance * scale * scale);
  return surprised;
}
