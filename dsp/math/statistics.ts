/**
 * Plain statistics. In: values in any one unit. Out: that unit, except for indexes, steps and the kurtosis, which have
 * none.
 */

type Values = ArrayLike<number> & Iterable<number>;

export function sum(values: Values): number {
  let total = 0;
  for (let index = 0; index < values.length; index++) total += values[index];
  return total;
}

export const mean = (values: Values): number => sum(values) / values.length;

/** Allocating a typed array costs more than sorting a short one. */
const sorting = new Float64Array(256);

/** Valid until the next call. */
function sorted(values: Values): Float64Array {
  if (values.length > sorting.length) return new Float64Array(values).sort();
  sorting.set(values);
  return sorting.subarray(0, values.length).sort();
}

/** NaN when there are no values. */
export function quantile(values: Values, share: number): number {
  return sorted(values)[Math.round(share * (values.length - 1))] ?? NaN;
}

/** Of an even count, the higher of the middle two. */
export const median = (values: Values): number => quantile(values, 0.5);

/** Of an even count, the lower of the middle two: for levels that a disturbance can only raise. */
export const lowerMedian = (values: Values): number => sorted(values)[(values.length - 1) >> 1] ?? NaN;

/** 1 for two levels, 1.5 for a sine, 1.64 for four levels, 3 for noise and more for speech. */
export function kurtosis(values: Float32Array): number {
  const center = mean(values);
  let second = 0;
  let fourth = 0;
  for (let index = 0; index < values.length; index++) {
    const square = (values[index] - center) ** 2;
    second += square;
    fourth += square * square;
  }
  return (fourth * values.length) / (second * second);
}

/** The index of the greatest value from `first` to `last`. */
export function peakIndex(values: ArrayLike<number>, first = 0, last = values.length - 1): number {
  let best = first;
  for (let index = first + 1; index <= last; index++) if (values[index] > values[best]) best = index;
  return best;
}

/** A centred moving mean over `2 · reach + 1` values, and over fewer at the ends. */
export function movingMean(values: Float32Array, reach: number): Float32Array {
  const means = new Float32Array(values.length);
  let total = 0;
  let count = 0;
  for (let index = -reach; index < values.length; index++) {
    if (index + reach < values.length) {
      total += values[index + reach];
      count++;
    }
    if (index - reach > 0) {
      total -= values[index - reach - 1];
      count--;
    }
    if (index >= 0) means[index] = total / count;
  }
  return means;
}

export function clamp(value: number, low: number, high: number): number {
  return value < low ? low : value > high ? high : value;
}

/** Where a parabola through three evenly spaced values peaks, in steps from the middle one, within ±1. With no peak, the higher end. */
export function peakOffset(before: number, middle: number, after: number): number {
  const curvature = 2 * middle - before - after;
  return curvature > 0 ? clamp((after - before) / (2 * curvature), -1, 1) : Math.sign(after - before);
}

export function nearest(values: number[], to: number): number {
  return values.reduce((best, value) => (Math.abs(value - to) < Math.abs(best - to) ? value : best));
}
