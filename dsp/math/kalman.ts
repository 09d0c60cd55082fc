/**
 * A Kalman filter with any number of states, which takes one measurement at a time.
 *
 * In: each state's first value and standard deviation, then measurements of weighted sums of the states. Out: `state`.
 */
export class Kalman {
  readonly state: Float64Array;
  private readonly covariance: Float64Array;
  private readonly gains: Float64Array;

  constructor(values: number[], sigmas: number[]) {
    this.state = Float64Array.from(values);
    this.covariance = new Float64Array(values.length ** 2);
    this.gains = new Float64Array(values.length);
    sigmas.forEach((sigma, index) => this.loosen(index, sigma ** 2));
  }

  /** The sum of the states with these weights. */
  weigh(weights: Float64Array): number {
    const { state } = this;
    let sum = 0;
    for (let index = 0; index < state.length; index++) sum += state[index] * weights[index];
    return sum;
  }

  /** The variance of that sum. */
  varianceOf(weights: Float64Array): number {
    const { covariance, gains } = this;
    const size = gains.length;
    let variance = 0;
    for (let row = 0; row < size; row++) {
      let gain = 0;
      for (let column = 0; column < size; column++) gain += covariance[row * size + column] * weights[column];
      gains[row] = gain;
      variance += gain * weights[row];
    }
    return Math.max(0, variance);
  }

  /**
   * Takes a measurement that lies `error` over that sum. One whose squared error is more than `maxSquaredError`
   * variances is taken for an outlier, and moves the states less. Returns the squared error in variances.
   */
  observe(weights: Float64Array, error: number, variance: number, maxSquaredError: number): number {
    const { state, covariance, gains } = this;
    const size = state.length;
    const expected = variance + this.varianceOf(weights);
    const inverse = 1 / Math.max(expected, (error * error) / maxSquaredError);
    for (let row = 0; row < size; row++) {
      state[row] += gains[row] * error * inverse;
      for (let column = 0; column < size; column++)
        covariance[row * size + column] -= gains[row] * gains[column] * inverse;
    }
    return (error * error) / expected;
  }

  /** Adds a multiple of one state to another. Any linear step in time can be made of these. */
  add(to: number, factor: number, from: number): void {
    const { state, covariance } = this;
    const size = state.length;
    state[to] += factor * state[from];
    for (let other = 0; other < size; other++)
      covariance[to * size + other] += factor * covariance[from * size + other];
    for (let other = 0; other < size; other++)
      covariance[other * size + to] += factor * covariance[other * size + from];
  }

  /** Makes a state less sure. */
  loosen(index: number, variance: number): void {
    this.covariance[index * (this.state.length + 1)] += variance;
  }
}
