/**
 * Estimates signal and noise for each symbol of a block from its correlations. In a steady channel the block's means
 * are the best estimate; in fading or bursts of interference a few symbols around each are. The two are blended by how
 * much more the local means vary than chance would make them.
 *
 * In: the `measures` of the matched filters. Out: powers with full scale 1, Es/N0 as a ratio, and a weight for each
 * symbol.
 */
import { MARGIN_SYMBOLS, MAX_READ_SYMBOLS } from "../demodulator.js";
import { MEASURE } from "./matched-filters.js";

/** Symbols on each side in a local mean. A judgement: fewer follow faster fades, and are noisier. */
const REACH = 3;
const WINDOW = 2 * REACH + 1;
/** Under 1, because in a fade the best of several correlations is mostly noise. The value is a judgement. */
const FADE_CEILING = 0.8;
/** Local means count once they vary this many times as much as chance. A judgement that favours a steady channel. */
const CHANCE_MARGIN = 1.3;
/** Of the signal's power. It caps Es/N0 at 50 dB, which keeps the weights of a noise-free signal finite. */
const MIN_NOISE_SHARE = 1e-5;
const SIZE = MAX_READ_SYMBOLS + 2 * MARGIN_SYMBOLS;

// Scratch for `measure`, which finishes before another can start.
const correlated = new Float64Array(SIZE);
const residual = new Float64Array(SIZE);
const local = new Float64Array(SIZE);

/**
 * Replaces values by blended means. `spread` gives the variance of one value by chance, from the block's mean.
 * Where the local means vary, none of the results is over `ceiling` times its own.
 */
function smooth(
  values: Float64Array,
  first: number,
  count: number,
  spread: (mean: number) => number,
  ceiling = 1e9,
): number {
  let sum = 0;
  let total = 0;
  let squares = 0;
  for (let symbol = first - REACH; symbol < first + REACH; symbol++) sum += values[symbol];
  for (let symbol = first; symbol < first + count; symbol++) {
    sum += values[symbol + REACH];
    const mean = (local[symbol] = sum / WINDOW);
    sum -= values[symbol - REACH];
    total += mean;
    squares += mean * mean;
  }
  const mean = total / count;
  const variance = squares / count - mean * mean;
  const localShare = variance > 0 ? Math.max(0, 1 - (CHANCE_MARGIN * spread(mean)) / WINDOW / variance) : 0;
  for (let symbol = first; symbol < first + count; symbol++) {
    // Even a trace of a strong block's mean would hide a deep fade.
    values[symbol] = Math.min(
      mean + localShare * (local[symbol] - mean),
      local[symbol] * (ceiling / (localShare + 1e-9)),
    );
  }
  return mean;
}

export class SymbolStrength {
  /** Means over the block: the signal's power, the noise in one symbol's correlation, and all the power in the channel. */
  power = 0;
  noise = 0;
  channelPower = 0;
  /** Es/N0 in the deepest fade of the block. */
  minSnr = 0;
  /** For each symbol, 2·amplitude/noise: what turns a difference of correlations into a log-likelihood ratio. */
  readonly weights = new Float64Array(SIZE);

  /** `dimensions` is the channel's noise bandwidth over the symbol rate. */
  measure(measures: Float32Array, first: number, count: number, dimensions: number): void {
    for (let symbol = first - REACH; symbol < first + count + REACH; symbol++) {
      const at = symbol * MEASURE.size;
      correlated[symbol] = measures[at + MEASURE.onTime] ** 2;
      residual[symbol] = Math.max(0, measures[at + MEASURE.power] - correlated[symbol]) / (dimensions - 1);
    }
    const meanNoise = smooth(residual, first, count, (mean) => (mean * mean) / (dimensions - 1));
    const meanCorrelated = smooth(
      correlated,
      first,
      count,
      (mean) => meanNoise * Math.max(meanNoise, 2 * mean - meanNoise),
      FADE_CEILING,
    );
    const floor = MIN_NOISE_SHARE * meanCorrelated + 1e-30;
    this.noise = meanNoise + floor;
    this.power = Math.max(0, meanCorrelated - meanNoise);
    this.minSnr = Infinity;
    this.channelPower = meanCorrelated + meanNoise * (dimensions - 1);
    for (let symbol = first; symbol < first + count; symbol++) {
      const noise = Math.max(0, residual[symbol]) + floor;
      this.minSnr = Math.min(this.minSnr, correlated[symbol] / noise - 1);
      this.weights[symbol] = (2 * Math.sqrt(Math.max(0, correlated[symbol] - noise))) / noise;
    }
  }

  get snr(): number {
    return this.power / this.noise;
  }
}
