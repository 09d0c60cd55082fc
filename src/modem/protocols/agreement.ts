/** Measures of how well the symbols of a match follow a pattern, whatever their scale. */
import { clamp, quantile } from "../../../dsp/math/statistics.js";

/** Caps the loudest symbols. A few strong ones among noise would otherwise agree with almost any pattern. */
export function leveled(soft: number[]): number[] {
  const cap = quantile(soft.map(Math.abs), 0.6);
  return soft.map((value) => clamp(value, -cap, cap));
}

/** The share of the symbols' weight that sides with the pattern, less the share against it: from -1 to 1. */
export function agreement(levels: number[], soft: number[]): number {
  let along = 0;
  let all = 0;
  for (let symbol = 0; symbol < levels.length; symbol++) {
    along += Math.sign(levels[symbol]) * soft[symbol];
    all += Math.abs(soft[symbol]);
  }
  return along / all;
}
