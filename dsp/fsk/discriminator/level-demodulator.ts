/**
 * Demodulates FSK from a level signal. Each symbol is averaged, then decided together with the next against a model of
 * the audio path. The clock follows the mean across each edge. Noise is tracked for each tone apart, since simulcast
 * often spoils only one, and is taken to have heavy tails, as FM clicks do.
 *
 * In: a LevelSignal, from the place that a LevelStart gives. Out: a log-likelihood ratio for each bit, in nats. Inside,
 * levels are in units of the outer deviation.
 */
import type { RateKalman } from "../../math/rate-kalman.js";
import { clamp } from "../../math/statistics.js";
import { type Demodulator, type SymbolFormat, LEVELS, MARGIN_SYMBOLS, type SignalQuality } from "../demodulator.js";
import { AudioPathModel } from "./audio-path-model.js";
import type { LevelSignal } from "./level-signal.js";

/**
 * The share of a symbol that is averaged. Judgements: the fastest modes suffer more from their neighbours than from
 * noise.
 */
const APERTURE = 0.85;
const FAST = { baud: 8000, aperture: 0.4 };
/**
 * The degrees of freedom of Student's t, which stands for the noise. A judgement: fewer forgive clicks, and trust clean
 * symbols less.
 */
const FREEDOM = 9;
/** Of the noise. It caps the SNR that is reported at 29 dB. */
const MIN_VARIANCE = 0.025 ** 2;
/**
 * What the clock's phase and rate gain in a symbol, as standard deviations in symbols. Judgements: more follows faster,
 * and jitters more.
 */
const CLOCK_WANDER = { phase: 1e-3, rate: 2e-6 };
/** Over the nominal length: three times the error that the receiver accepts. */
const SYMBOL_LENGTH = { min: 0.97, max: 1.03 };
/** The noise is averaged over this many symbols, and one click counts for at most this many variances. Judgements. */
const NOISE_TRACKING = { symbols: 24, maxSquaredError: 12 };
/**
 * From block to block, so that the noise after a transmission does not spoil the figures of its last page. A judgement.
 */
const QUALITY_KEPT = 0.85;

export interface LevelStart {
  format: SymbolFormat;
  clock: RateKalman;
  /** The channel to tune to. */
  centerHz: number;
  cutoffHz: number;
  /** The level midway between the tones, and of the outer deviation. */
  carrier: number;
  deviation: number;
}

export class LevelDemodulator implements Demodulator {
  readonly quality: SignalQuality = { symbolSnr: 0 };
  private readonly model: AudioPathModel;
  /** Of the error under low and under high tones. */
  private readonly variances = Float64Array.of(0.05, 0.05);
  private readonly costs = new Float64Array(4);
  private readonly bestNext = new Float64Array(4);
  private format: SymbolFormat;
  private last = 0;
  private older = 0;
  private lastBaseline = 0;
  private middle = 0;
  private symbols = 0;

  constructor(
    private readonly signal: LevelSignal,
    private readonly start: LevelStart,
  ) {
    this.format = start.format;
    this.model = new AudioPathModel(start.format.baud);
  }

  get seconds(): number {
    return this.start.clock.value;
  }

  get symbolSeconds(): number {
    return this.start.clock.slope;
  }

  setFormat(format: SymbolFormat): void {
    const slower = this.format.baud / format.baud;
    this.format = format;
    if (slower === 1) return;
    this.start.clock.rescale(slower);
    this.model.rescale(slower);
  }

  train(levels: number[]): number[] {
    if (this.last === 0) {
      // A sync word is short for learning both the path and the clock, so the first one is gone over twice.
      this.run(levels.length, levels);
      this.start.clock.advance(-levels.length, 0, 0);
      this.model.loseBaseline();
      this.last = this.older = 0;
    }
    return this.run(levels.length, levels);
  }

  read(count: number): number[] {
    return this.run(count);
  }

  private run(count: number, known?: number[]): number[] {
    const { signal, start, model, variances } = this;
    const { clock } = start;
    signal.tuner.tune(start.centerHz, start.cutoffHz);
    signal.load(clock.valueAt(-MARGIN_SYMBOLS), clock.valueAt(count + MARGIN_SYMBOLS));
    const [earliest, latest] = [clock.valueAt(-2), clock.valueAt(count + 2)];
    const ratios: number[] = [];
    let middles = 0;
    for (let symbol = 0; symbol < count; symbol++) {
      const mean = this.meanAt(0.5);
      const index = this.decide(mean, this.meanAt(1.5), ratios);
      const level = known ? known[symbol] : LEVELS[this.format.levels][index];
      const next = known && symbol + 1 < count ? known[symbol + 1] : this.bestNext[index];
      const error = mean - model.baseline - model.predict(next, level, this.last, this.older);
      const side = Number(level > 0);
      this.trackClock(level, Math.max(variances[0], variances[1]));
      middles += this.lastBaseline = model.baseline;
      // Nothing is known of the symbols before the first.
      model.learn(mean, error, variances[side] + (this.older === 0 ? 0.1 : 0), next, level, this.last, this.older);
      const surprise = Math.min(error * error, NOISE_TRACKING.maxSquaredError * variances[side]);
      variances[side] = Math.max(
        MIN_VARIANCE,
        variances[side] + (surprise - variances[side]) / Math.min(NOISE_TRACKING.symbols, 4 + this.symbols++ / 3),
      );
      this.older = this.last;
      this.last = level;
      clock.advance(1, (CLOCK_WANDER.phase * clock.slope) ** 2, (CLOCK_WANDER.rate * clock.slope) ** 2);
      // Noise must not run the clock out of the loaded signal.
      clock.value = clamp(clock.value, earliest, latest);
      clock.slope = clamp(clock.slope, SYMBOL_LENGTH.min / this.format.baud, SYMBOL_LENGTH.max / this.format.baud);
    }
    this.middle = middles / count;
    this.measureQuality();
    return ratios;
  }

  private meanAt(symbols: number, aperture = this.format.baud >= FAST.baud ? FAST.aperture : APERTURE): number {
    const { clock, carrier, deviation } = this.start;
    return clamp((this.signal.mean(clock.valueAt(symbols), aperture * clock.slope) - carrier) / deviation, -8, 8);
  }

  /** Appends the symbol's ratios and returns the index of its likeliest level. */
  private decide(mean: number, nextMean: number, ratios: number[]): number {
    const { model, variances, costs, last, older } = this;
    const values = LEVELS[this.format.levels];
    const here = mean - model.baseline;
    const ahead = nextMean - model.baselineAfter(mean);
    const unknown = model.precursor ** 2;
    let best = 0;
    for (let index = 0; index < values.length; index++) {
      const level = values[index];
      const variance = variances[Number(level > 0)];
      let least = Infinity;
      for (const next of values) {
        const error = here - model.predict(next, level, last, older);
        const nextError = ahead - model.predict(0, next, level, last);
        const nextVariance = variances[Number(next > 0)] + unknown;
        const mismatch = (1 + error ** 2 / (FREEDOM * variance)) * (1 + nextError ** 2 / (FREEDOM * nextVariance));
        if (mismatch < least) {
          least = mismatch;
          this.bestNext[index] = next;
        }
      }
      costs[index] = ((FREEDOM + 1) * Math.log(least) + Math.log(variance)) / 2;
      if (costs[index] < costs[best]) best = index;
    }
    if (values.length === 2) ratios.push(costs[0] - costs[1]);
    else {
      ratios.push(Math.min(costs[0], costs[1]) - Math.min(costs[2], costs[3]));
      ratios.push(Math.min(costs[0], costs[3]) - Math.min(costs[1], costs[2]));
    }
    return best;
  }

  /** The mean across an edge lies midway between its two levels when the clock is right; any excess is lateness. */
  private trackClock(level: number, variance: number): void {
    const { model, last } = this;
    const { clock } = this.start;
    const rise = (model.height * (level - last)) / APERTURE;
    if (last === 0 || Math.abs(rise) < 0.3) return;
    const expected = (model.baseline + this.lastBaseline + model.height * (level + last)) / 2;
    const late = clamp((expected - this.meanAt(0, APERTURE)) / rise, -0.5, 0.5);
    clock.observe(clock.valueAt(late), 0, ((2 * variance + 0.02) / rise ** 2) * clock.slope ** 2);
  }

  private measureQuality(): void {
    const { quality, start, model, variances, signal } = this;
    quality.symbolSnr = Math.max(model.height ** 2 / (variances[0] + variances[1]), QUALITY_KEPT * quality.symbolSnr);
    if (signal.isAudio) return;
    const { tuner } = signal;
    let power = 0;
    const end = Math.floor(tuner.indexAt(this.seconds));
    const first = Math.max(0, end - 256);
    for (let at = first; at < end; at++) power += tuner.re[at] ** 2 + tuner.im[at] ** 2;
    quality.power = Math.max(power / (end - first), QUALITY_KEPT * (quality.power ?? 0));
    quality.carrierHz = start.carrier + this.middle * start.deviation;
    quality.deviationHz = Math.abs(model.height) * start.deviation;
  }
}
