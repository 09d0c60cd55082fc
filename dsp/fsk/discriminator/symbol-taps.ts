/**
 * The first states of every path model: how a symbol's mean depends on the levels a[k] around it.
 *
 *     before·a[k+1] + main·a[k] + after·a[k-1] + tail·a[k-2] + bend·(a[k] if it is an inner level)
 *
 * The taps are muffling, and `bend` is clipping. The unit is the outer deviation as first found.
 */
import { Kalman } from "../../math/kalman.js";

export const [BEFORE, MAIN, AFTER, TAIL, BEND] = [0, 1, 2, 3, 4];
/** A model's own states start here. */
export const TAP_STATES = 5;
/**
 * Standard deviations at the start and of the change in a symbol, in the order of the state. Judgements: more learns a
 * bad path sooner, and follows noise on a good one.
 */
const UNCERTAINTY = [0.12, 0.3, 0.2, 0.08, 0.2];
const WANDER = [0.0005, 0.002, 0.0005, 0.0003, 0.001];
/** Spill grows a little slower than the symbol rate, and each tap is then this unsure. Judgements. */
const RESCALING = { exponent: -0.8, sigma: 0.06 };

export abstract class SymbolTaps {
  /** In variances. A larger error is taken for a click, and moves the model less. */
  protected abstract readonly maxSquaredError: number;
  protected readonly kalman: Kalman;
  /** The weight of each state in the symbol's mean. A model fills in those of its own states. */
  protected readonly weights: Float64Array;

  /** The model's own states start at 0, with these standard deviations. `spillScale` narrows what it expects of the neighbours' taps. */
  constructor(
    protected baud: number,
    ownSigmas: number[],
    spillScale = 1,
  ) {
    const sigmas = [...UNCERTAINTY, ...ownSigmas];
    for (const tap of [BEFORE, AFTER]) sigmas[tap] *= spillScale;
    sigmas[TAIL] *= spillScale ** 2;
    this.kalman = new Kalman(
      sigmas.map((_, index) => Number(index === MAIN)),
      sigmas,
    );
    this.weights = new Float64Array(sigmas.length);
  }

  get height(): number {
    const { state } = this.kalman;
    return state[BEFORE] + state[MAIN] + state[AFTER];
  }

  get precursor(): number {
    return this.kalman.state[BEFORE];
  }

  predict(next: number, level: number, last: number, older: number): number {
    const { state } = this.kalman;
    const main = Math.abs(level) < 1 ? state[MAIN] + state[BEND] : state[MAIN];
    return state[BEFORE] * next + main * level + state[AFTER] * last + state[TAIL] * older;
  }

  learn(error: number, variance: number, next: number, level: number, last: number, older: number): number {
    const { kalman, weights } = this;
    weights[BEFORE] = next;
    weights[MAIN] = level;
    weights[AFTER] = last;
    weights[TAIL] = older;
    weights[BEND] = Math.abs(level) < 1 ? level : 0;
    const surprise = kalman.observe(weights, error, variance, this.maxSquaredError);
    for (let tap = 0; tap < TAP_STATES; tap++) kalman.loosen(tap, WANDER[tap] ** 2);
    return surprise;
  }

  loseHeight(): void {
    this.kalman.state[MAIN] = 0;
    this.kalman.loosen(MAIN, 1);
  }

  /** The shorter symbols are, the more of each spills into its neighbours. */
  setBaud(baud: number): void {
    const { kalman } = this;
    const { state } = kalman;
    for (const tap of [BEFORE, AFTER]) {
      const spill = state[tap] * ((this.baud / baud) ** RESCALING.exponent - 1);
      state[tap] += spill;
      state[MAIN] -= spill;
    }
    for (const tap of [BEFORE, MAIN, AFTER, TAIL]) kalman.loosen(tap, RESCALING.sigma ** 2);
    this.baud = baud;
  }
}
