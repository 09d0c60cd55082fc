// From the scores of the trellis to log-likelihood ratios, and the likelihood by which its phase memory is chosen.
import { Doubles, greater, log, square, TWO_PI } from "../scalar";
import { measuresOf } from "./measures";

/** For each bit, the best score with it set less the best with it clear. `scores` has four floats a symbol. */
export function scoreGaps(scores: usize, count: i32, levels: i32, gaps: Doubles): void {
  for (let symbol = 0; symbol < count; symbol++, scores += 16) {
    const lowest = <f64>load<f32>(scores),
      second = <f64>load<f32>(scores, 4),
      third = <f64>load<f32>(scores, 8),
      highest = <f64>load<f32>(scores, 12);
    if (levels === 2) gaps[symbol] = second - lowest;
    else {
      gaps[2 * symbol] = greater(third, highest) - greater(lowest, second);
      gaps[2 * symbol + 1] = greater(second, third) - greater(lowest, highest);
    }
  }
}

/** Each ratio is `caution` times its weighted gap `alone`, and up to `maxAdded` of what the gap `inPhase` adds to that. */
export function weighGaps(
  alone: Doubles,
  inPhase: Doubles,
  weights: Doubles,
  count: i32,
  levels: i32,
  samples: f64,
  caution: f64,
  maxAdded: f64,
  ratios: Doubles,
): void {
  const shift = levels === 2 ? 0 : 1,
    perSample = 1 / samples;
  for (let bit = 0; bit < count << shift; bit++) {
    const weight = weights[bit >> shift] * perSample,
      added = weight * (inPhase[bit] - alone[bit]);
    ratios[bit] = caution * weight * alone[bit] + (added === 0 ? 0 : added / sqrt(1 + square(added / maxAdded)));
  }
}

/**
 * The log-likelihood of the symbols' correlations, each times `weight`, given a reference that keeps the share `memory`
 * of itself. Each symbol adds log I0(after) - log I0(before), with log I0(x) close to x - log(1 + 2πx)/2.
 */
export function phaseLikelihood(measures: usize, count: i32, weight: f64, memory: f64): f64 {
  let re: f64 = 0,
    im: f64 = 0,
    length: f64 = 0,
    sum: f64 = 0,
    widths: f64 = 1;
  for (let index = 0; index < count; index++) {
    const symbol = measuresOf(measures, index),
      before = memory * length;
    re = memory * re + weight * <f64>symbol.re;
    im = memory * im + weight * <f64>symbol.im;
    length = sqrt(re * re + im * im);
    sum += length - before;
    widths *= (1 + TWO_PI * length) / (1 + TWO_PI * before);
    // One logarithm serves for as many symbols as cannot overflow.
    if (index % 16 === 15 || index === count - 1) {
      sum -= log(widths) / 2;
      widths = 1;
    }
  }
  return sum;
}
