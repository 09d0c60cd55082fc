/**
 * Learns what an audio path has done to the symbols a[k], with a Kalman filter on the mean y[k] of each:
 *
 *     y[k]   = b[k] + before·a[k+1] + main·a[k] + after·a[k-1] + tail·a[k-2] + bend·(a[k] if it is an inner level)
 *     b[k+1] = b[k] - droop·y[k] + creep
 *
 * The taps are muffling, `bend` is clipping, and the second line is AC coupling. Modelling the path, where an equaliser
 * would invert it, cannot collapse into predicting its own decisions during a long run of idle fill.
 *
 * In: each symbol's mean and its decided level. Out: the mean to expect of any run of levels. The unit is the outer
 * deviation as first found.
 */
const [BASELINE, BEFORE, MAIN, AFTER, TAIL, BEND, DROOP, CREEP] = [0, 1, 2, 3, 4, 5, 6, 7];
const SIZE = 8;
/**
 * Standard deviations at the start and of the change in a symbol, in the order of the state. Judgements: more learns a
 * bad path sooner, and follows noise on a good one.
 */
const UNCERTAINTY = [0.5, 0.12, 0.3, 0.2, 0.08, 0.2, 0.25, 0.05];
const WANDER = [0.012, 0.0005, 0.002, 0.0005, 0.0003, 0.001, 0.0002, 0.0001];
/** In variances. A larger error is taken for a click, and moves the model less. A judgement: about 2.4 σ. */
const MAX_SQUARED_ERROR = 6;
/** Spill grows a little slower than the symbol rate, and each tap is then this unsure. Judgements. */
const RESCALING = { exponent: -0.8, sigma: 0.06 };

export class AudioPathModel {
  private readonly state = Float64Array.of(0, 0, 1, 0, 0, 0, 0, 0);
  private readonly covariance = new Float64Array(SIZE * SIZE);
  private readonly inputs = new Float64Array(SIZE);
  private readonly gains = new Float64Array(SIZE);

  constructor(baud: number) {
    // The shorter a symbol is, the less AC coupling can do during it.
    const scaleOf = (index: number): number => (index >= DROOP ? Math.min(1, 1000 / baud) : 1);
    UNCERTAINTY.forEach(
      (deviation, index) => (this.covariance[index * (SIZE + 1)] = (deviation * scaleOf(index)) ** 2),
    );
  }

  get baseline(): number {
    return this.state[BASELINE];
  }

  /** The height that a lasting outer level reaches. */
  get height(): number {
    return this.state[BEFORE] + this.state[MAIN] + this.state[AFTER];
  }

  /** The weight of the symbol still to come. */
  get precursor(): number {
    return this.state[BEFORE];
  }

  /** The baseline under the symbol after one whose mean was `mean`. */
  baselineAfter(mean: number): number {
    return this.state[BASELINE] - this.state[DROOP] * mean + this.state[CREEP];
  }

  /** A symbol's mean, less the baseline. */
  predict(next: number, level: number, last: number, older: number): number {
    const { state } = this;
    const main = Math.abs(level) < 1 ? state[MAIN] + state[BEND] : state[MAIN];
    return state[BEFORE] * next + main * level + state[AFTER] * last + state[TAIL] * older;
  }

  /** Learns from one symbol, whose mean missed the prediction by `error`, and moves on to the next. */
  learn(mean: number, error: number, variance: number, next: number, level: number, last: number, older: number): void {
    const { state, covariance, inputs, gains } = this;
    inputs[BASELINE] = 1;
    inputs[BEFORE] = next;
    inputs[MAIN] = level;
    inputs[AFTER] = last;
    inputs[TAIL] = older;
    inputs[BEND] = Math.abs(level) < 1 ? level : 0;
    let errorVariance = variance;
    for (let row = 0; row < SIZE; row++) {
      let gain = 0;
      for (let column = 0; column <= BEND; column++) gain += covariance[row * SIZE + column] * inputs[column];
      gains[row] = gain;
      errorVariance += gain * inputs[row];
    }
    const inverse = 1 / Math.max(errorVariance, (error * error) / MAX_SQUARED_ERROR);
    for (let row = 0; row < SIZE; row++) {
      state[row] += gains[row] * error * inverse;
      for (let column = 0; column < SIZE; column++)
        covariance[row * SIZE + column] -= gains[row] * gains[column] * inverse;
    }

    state[BASELINE] = this.baselineAfter(mean);
    for (let column = 0; column < SIZE; column++) {
      covariance[column] += covariance[CREEP * SIZE + column] - mean * covariance[DROOP * SIZE + column];
    }
    for (let row = 0; row < SIZE; row++) {
      covariance[row * SIZE] += covariance[row * SIZE + CREEP] - mean * covariance[row * SIZE + DROOP];
      covariance[row * (SIZE + 1)] += WANDER[row] ** 2;
    }
  }

  /** Call it after a jump in time: the path is the same, but its baseline is unknown. */
  loseBaseline(): void {
    this.covariance[BASELINE] += UNCERTAINTY[BASELINE] ** 2;
  }

  /** Adapts to symbols `factor` times as long. The shorter they are, the more of each spills into its neighbours. */
  rescale(factor: number): void {
    const { state, covariance } = this;
    for (const tap of [BEFORE, AFTER]) {
      const spill = state[tap] * (factor ** RESCALING.exponent - 1);
      state[tap] += spill;
      state[MAIN] -= spill;
    }
    state[DROOP] *= factor;
    state[CREEP] *= factor;
    for (const tap of [BEFORE, MAIN, AFTER, TAIL]) covariance[tap * (SIZE + 1)] += RESCALING.sigma ** 2;
  }
}
