// Estimates signal and noise for each symbol of a block from its correlations. In a steady channel the block's means
// are the best estimate; in fading or bursts of interference a few symbols around each are. The two are blended by how
// much more the local means vary than chance would make them.
import { Doubles, greater, lesser, square } from "../scalar";
import { measuresOf } from "./measures";

/** Symbols on each side in a local mean. A judgement: fewer follow faster fades, and are noisier. */
const REACH = 3;
const WINDOW = 7.0;
/** Under 1, because in a fade the best of several correlations is mostly noise. The value is a judgement. */
const FADE_CEILING = 0.8;
/** Local means count once they vary this many times as much as chance. A judgement that favours a steady channel. */
const CHANCE_MARGIN = 1.3;
/** Of the signal's power. It caps Es/N0 at 50 dB, which keeps the weights of a noise-free signal finite. */
const MIN_NOISE_SHARE = 1e-5;

/** dsp/fsk/correlator/symbol-strength.ts reads these fields, and says what they are. */
export class Strength {
  power: f64 = 0;
  noise: f64 = 0;
  channelPower: f64 = 0;
  minSnr: f64 = 0;
}

/** Replaces each value by the mean around the one REACH further on, and returns the mean of those. */
function averageLocally(values: Doubles, count: i32): f64 {
  let sum: f64 = 0,
    total: f64 = 0;
  for (let index = 0; index < 2 * REACH; index++) sum += values[index];
  for (let index = 0; index < count; index++) {
    const added = values[index + 2 * REACH],
      dropped = values[index];
    total += values[index] = (sum + added) * (1 / WINDOW);
    sum += added - dropped;
  }
  return total / <f64>count;
}

/**
 * Draws local means towards the block's. `spread` is the variance of one symbol's value by chance. Where the local
 * means vary, none of the results is over `ceiling` times its own: even a trace of a strong mean would hide a deep fade.
 */
function blend(values: Doubles, count: i32, mean: f64, spread: f64, ceiling: f64): void {
  let squares: f64 = 0;
  for (let index = 0; index < count; index++) squares += square(values[index]);
  const variance = squares / <f64>count - mean * mean,
    localShare = variance > 0 ? greater(0, 1 - (CHANCE_MARGIN * spread) / WINDOW / variance) : 0,
    limit = ceiling / (localShare + 1e-9);
  for (let index = 0; index < count; index++)
    values[index] = lesser(mean + localShare * (values[index] - mean), values[index] * limit);
}

/**
 * `dimensions` is the channel's noise bandwidth over the symbol rate. `weights` gets 2·amplitude/noise for each symbol.
 * It and `spare` need room for 2·REACH values more, and the measures of REACH symbols on each side are read.
 */
export function measureStrength(
  measures: usize,
  count: i32,
  dimensions: f64,
  weights: Doubles,
  spare: Doubles,
  strength: Strength,
): void {
  const correlated = weights,
    residual = spare,
    perDimension = 1 / (dimensions - 1);
  for (let index = 0; index < count + 2 * REACH; index++) {
    const symbol = measuresOf(measures, index - REACH);
    correlated[index] = square(symbol.onTime);
    residual[index] = greater(0, <f64>symbol.power - correlated[index]) * perDimension;
  }
  const meanNoise = averageLocally(residual, count),
    meanCorrelated = averageLocally(correlated, count),
    least = MIN_NOISE_SHARE * meanCorrelated + 1e-30;
  blend(residual, count, meanNoise, square(meanNoise) * perDimension, 1e9);
  blend(
    correlated,
    count,
    meanCorrelated,
    meanNoise * greater(meanNoise, 2 * meanCorrelated - meanNoise),
    FADE_CEILING,
  );

  let minRatio = Infinity;
  for (let index = 0; index < count; index++) {
    const noise = greater(0, residual[index]) + least,
      inverse = 1 / noise;
    minRatio = lesser(minRatio, correlated[index] * inverse);
    weights[index] = 2 * sqrt(greater(0, correlated[index] - noise)) * inverse;
  }
  strength.noise = meanNoise + least;
  strength.power = greater(0, meanCorrelated - meanNoise);
  strength.channelPower = meanCorrelated + meanNoise * (dimensions - 1);
  strength.minSnr = minRatio - 1;
}
