// A Kalman filter with any number of states, which takes one measurement of a weighted sum of them at a time.
// Its arrays are worked on in pairs, so with an odd number of states each needs a zero after its last value.
import { Doubles, doublesAt, greater } from "../scalar";

/** Room in an array for the states of the largest path model. */
export const ARRAY_BYTES: usize = 22 * 8;

/** The states, their gains and their covariance follow these fields. */
export class Kalman {
  size: i32 = 0;
  rowBytes: usize = 0;

  get state(): Doubles {
    return doublesAt(changetype<usize>(this) + offsetof<Kalman>());
  }

  get gains(): Doubles {
    return doublesAt(changetype<usize>(this.state) + ARRAY_BYTES);
  }

  row(index: i32): Doubles {
    return doublesAt(changetype<usize>(this.gains) + ARRAY_BYTES + <usize>index * this.rowBytes);
  }

  /** Makes a state less sure. */
  loosen(index: i32, variance: f64): void {
    this.row(index)[index] += variance;
  }

  dot(a: Doubles, b: Doubles): f64 {
    let sums = f64x2.splat(0);
    for (let at: usize = 0, end = this.rowBytes; at < end; at += 16)
      sums = f64x2.add(sums, f64x2.mul(v128.load(changetype<usize>(a) + at), v128.load(changetype<usize>(b) + at)));
    return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1);
  }

  addScaled(to: Doubles, factor: f64, from: Doubles): void {
    const factors = f64x2.splat(factor);
    for (let at: usize = 0, end = this.rowBytes; at < end; at += 16) {
      const place = changetype<usize>(to) + at;
      v128.store(place, f64x2.add(v128.load(place), f64x2.mul(factors, v128.load(changetype<usize>(from) + at))));
    }
  }
}

/** In memory that is zero. Every state starts as 0, with the variance given. Returns the address after the filter. */
export function startKalman(kalman: Kalman, size: i32, variance: f64): usize {
  kalman.size = size;
  kalman.rowBytes = <usize>((size + 1) >> 1) * 16;
  for (let index = 0; index < size; index++) kalman.loosen(index, variance);
  return changetype<usize>(kalman.row(size));
}

/** The sum of the states with these weights. */
export function weighStates(kalman: Kalman, weights: Doubles): f64 {
  return kalman.dot(kalman.state, weights);
}

/** The variance of that sum. */
export function varianceOfStates(kalman: Kalman, weights: Doubles): f64 {
  const gains = kalman.gains;
  let variance: f64 = 0;
  for (let row = 0, size = kalman.size; row < size; row++) {
    const gain = kalman.dot(kalman.row(row), weights);
    gains[row] = gain;
    variance += gain * weights[row];
  }
  return greater(variance, 0);
}

/**
 * Takes a measurement that lies `error` over that sum. One whose squared error is more than `maxSquaredError` variances
 * is taken for an outlier, and moves the states less. Returns the squared error in variances.
 */
export function observeStates(kalman: Kalman, weights: Doubles, error: f64, variance: f64, maxSquaredError: f64): f64 {
  const state = kalman.state,
    gains = kalman.gains,
    expected = variance + varianceOfStates(kalman, weights),
    inverse = 1 / greater(expected, (error * error) / maxSquaredError),
    root = sqrt(inverse);
  // Scaling both factors alike keeps the covariance exactly symmetric.
  for (let row = 0, size = kalman.size; row < size; row++) {
    state[row] += gains[row] * error * inverse;
    gains[row] *= root;
  }
  for (let row = 0, size = kalman.size; row < size; row++) kalman.addScaled(kalman.row(row), -gains[row], gains);
  return (error * error) / expected;
}

/** Adds a multiple of one state to another. Any linear step in time can be made of these. */
export function addState(kalman: Kalman, to: i32, factor: f64, from: i32): void {
  kalman.state[to] += factor * kalman.state[from];
  kalman.addScaled(kalman.row(to), factor, kalman.row(from));
  for (let other = 0, size = kalman.size; other < size; other++) {
    const row = kalman.row(other);
    row[to] += factor * row[from];
  }
}
