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
import { type Demodulator, LEVELS, MARGIN_SYMBOLS, type SignalQuality, type SymbolFormat } from "../demodulator.js";
import { Dropout } from "./dropout.js";
import type { LevelSignal } from "./level-signal.js";
import type { MeanLevel, PathModel } from "./path-model.js";

/**
 * The degrees of freedom of Student's t, which stands for the noise. A judgement: fewer forgive clicks, and trust clean
 * symbols less.
 */
const FREEDOM = 9;
/** What a model does not know weighs this many times as much a symbol later. A judgement. */
const NEXT_UNCERTAINTY = 8;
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
/** The misfit is averaged over about this many symbols, less the first few, whose past is unknown. Judgements. */
const MISFIT_TRACKING = { symbols: 48, skipped: 8 };

/** In symbols a symbol: enough to pull in half a symbol within a few words. A judgement. */
const DROPOUT_WANDER = 0.01;
/** So large that a model moves on in time and learns nothing. */
const UNHEARD_VARIANCE = 1e6;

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
  /** The mean squared error of the latest symbols, over the squared height of the levels. */
  misfit = 1;
  /** The levels of the last block, and whether they were known beforehand. */
  levels: number[] = [];
  wasTold = false;
  /** Of the error under low and under high tones. */
  private readonly variances = Float64Array.of(0.05, 0.05);
  private readonly costs = new Float64Array(4);
  private readonly bestNext = new Float64Array(4);
  private readonly dropout = new Dropout();
  private format: SymbolFormat;
  private last = 0;
  private older = 0;
  private misfitSymbols = -MISFIT_TRACKING.skipped;
  private middle = 0;
  private symbols = 0;

  constructor(
    private readonly signal: LevelSignal,
    private readonly start: LevelStart,
    private readonly model: PathModel,
    private readonly passband: Pick<LevelStart, "centerHz" | "cutoffHz"> = start,
  ) {
    this.format = start.format;
  }

  get clock(): RateKalman {
    return this.start.clock;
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
    this.model.setBaud(format.baud);
  }

  train(levels: number[]): number[] {
    if (this.last === 0) {
      // A sync word is short for learning both the path and the clock, so the first one is gone over twice.
      this.run(levels.length, levels);
      this.start.clock.advance(-levels.length, 0, 0);
      this.model.loseBaseline();
      this.last = this.older = 0;
      this.misfitSymbols = -MISFIT_TRACKING.skipped;
    }
    return this.run(levels.length, levels);
  }

  read(count: number): number[] {
    return this.run(count);
  }

  private run(count: number, known?: number[]): number[] {
    const { signal, start, model, variances } = this;
    const { clock } = start;
    signal.tuner.tune(this.passband.centerHz, this.passband.cutoffHz);
    signal.load(clock.valueAt(-MARGIN_SYMBOLS), clock.valueAt(count + MARGIN_SYMBOLS));
    const [earliest, latest] = [clock.valueAt(-2), clock.valueAt(count + 2)];
    const ratios: number[] = [];
    let middles = 0;
    this.levels = [];
    this.wasTold = known !== undefined;
    for (let symbol = 0; symbol < count; symbol++) {
      model.look(this.meanLevel, clock);
      const index = this.decide(ratios);
      const level = known ? known[symbol] : LEVELS[this.format.levels][index];
      const next = known && symbol + 1 < count ? known[symbol + 1] : this.bestNext[index];
      const error = model.here - model.predict(next, level, this.last, this.older);
      const side = Number(level > 0);
      const misfit = model.height > Math.abs(error) ? (error / model.height) ** 2 : 1;
      const isGone = this.dropout.holds(misfit, clock.slope) && !known;
      const { slope } = clock;
      if (this.last !== 0)
        model.correctClock(this.meanLevel, clock, this.last, level, Math.max(variances[0], variances[1]));
      // The signal will come back at the same rate, but after lost samples with other timing.
      if (isGone) {
        clock.slope = slope;
        clock.valueVariance += (DROPOUT_WANDER * slope) ** 2;
      }
      this.trackMisfit(misfit);
      this.levels.push(level);
      middles += model.baseline;
      // Nothing is known of the symbols before the first.
      model.learn(
        error,
        isGone ? UNHEARD_VARIANCE : variances[side] + (this.older === 0 ? 0.1 : 0),
        next,
        level,
        this.last,
        this.older,
      );
      const noiseShare = variances[side] / (variances[side] + model.uncertainty);
      const surprise = Math.min(noiseShare * error * error, NOISE_TRACKING.maxSquaredError * variances[side]);
      variances[side] = Math.max(
        MIN_VARIANCE,
        variances[side] + (surprise - variances[side]) / Math.min(NOISE_TRACKING.symbols, 4 + this.symbols++ / 3),
      );
      // Noise that is put down to one tone would have every symbol read as that tone, also once the signal is back.
      if (isGone) variances[1 - side] = variances[side];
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

  private readonly meanLevel: MeanLevel = (middleSeconds, widthSeconds) =>
    (this.signal.mean(middleSeconds, widthSeconds) - this.start.carrier) / this.start.deviation;

  /** Appends the symbol's ratios and returns the index of its likeliest level. */
  private decide(ratios: number[]): number {
    const { model, variances, costs, last, older } = this;
    const values = LEVELS[this.format.levels];
    const { here, ahead, uncertainty } = model;
    const unknown = model.precursor ** 2 + NEXT_UNCERTAINTY * uncertainty;
    let best = 0;
    for (let index = 0; index < values.length; index++) {
      const level = values[index];
      const variance = variances[Number(level > 0)] + uncertainty;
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

  private trackMisfit(misfit: number): void {
    if (++this.misfitSymbols <= 0) return;
    this.misfit += (misfit - this.misfit) / Math.min(MISFIT_TRACKING.symbols, this.misfitSymbols);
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
