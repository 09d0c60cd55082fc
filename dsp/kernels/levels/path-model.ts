// What every model of the path from a transmitter's symbols to a level signal has. The first states of its Kalman
// filter say how a symbol's mean depends on the levels a[k] around it:
//
//     before·a[k+1] + main·a[k] + after·a[k-1] + tail·a[k-2] + bend·(a[k] if it is an inner level)
//
// The taps are muffling, and `bend` is clipping. The unit of every level is the outer deviation as first found.
// plain-path.ts and filtered-path.ts add states of their own, and models.ts chooses between the two.
import { Doubles, doublesAt, square } from "../scalar";
import { ARRAY_BYTES, Kalman, observeStates, startKalman } from "./kalman";
import { meanLevel, Signal } from "./signal";

export const BEFORE = 0;
export const MAIN = 1;
export const AFTER = 2;
const TAIL = 3;
const BEND = 4;
/** The level midway between the tones. A model's own states follow it. */
export const BASELINE = 5;

/** How unsure each tap is after a change of the symbol rate. A judgement. */
const RESCALING_SIGMA = 0.06;
/** `weights`, and those of filtered-path.ts. */
const ARRAYS: usize = 6;

/** The levels around a symbol. */
export class Around {
  next: f64 = 0;
  level: f64 = 0;
  last: f64 = 0;
  older: f64 = 0;
}

export class PathModel {
  // dsp/fsk/discriminator/level-reader.ts sets the fields down to `humHz`.
  baud: f64 = 0;
  /** The signal's level midway between the tones, and its outer deviation. */
  carrier: f64 = 0;
  deviation: f64 = 0;
  /** A PathShape. The order is 0 for the plain model. */
  order: f64 = 0;
  highPassSigma: f64 = 0;
  lowPassSigma: f64 = 0;
  humHz: f64 = 0;

  /** After a look: the means of the symbol and of the next, less all that the model puts down to the path. */
  here: f64 = 0;
  ahead: f64 = 0;
  /** After a look: the variance that the model's own ignorance adds to those. */
  uncertainty: f64 = 0;

  /** The address of 64 bytes that each kind of model uses in its own way. */
  get own(): usize {
    return changetype<usize>(this) + offsetof<PathModel>();
  }

  /** The caller's, at each symbol. */
  get around(): Around {
    return changetype<Around>(this.own + 64);
  }

  array(index: usize): Doubles {
    return doublesAt(changetype<usize>(this.around) + offsetof<Around>() + index * ARRAY_BYTES);
  }

  /** The weight of each state in the symbol's mean. A model fills in those of its own states. */
  get weights(): Doubles {
    return this.array(0);
  }

  get kalman(): Kalman {
    return changetype<Kalman>(this.array(ARRAYS));
  }

  /** The height that a lasting outer level reaches. */
  get height(): f64 {
    const state = this.kalman.state;
    return state[BEFORE] + state[MAIN] + state[AFTER];
  }

  meanOf(signal: Signal, middleSeconds: f64, widthSeconds: f64): f64 {
    return (meanLevel(signal, middleSeconds, widthSeconds) - this.carrier) * (1 / this.deviation);
  }

  /** What `here` should be. */
  predict(next: f64, level: f64, last: f64, older: f64): f64 {
    const state = this.kalman.state,
      main = select(state[MAIN] + state[BEND], state[MAIN], abs(level) < 1);
    return state[BEFORE] * next + main * level + state[AFTER] * last + state[TAIL] * older;
  }

  /** By how much `here` missed that. */
  get error(): f64 {
    const around = this.around;
    return this.here - this.predict(around.next, around.level, around.last, around.older);
  }
}

/**
 * `spillScale` narrows what is expected of the neighbours' taps. Returns the address after the model. The standard
 * deviations here and in `learnTaps` are judgements: more learns a bad path sooner, and follows noise on a good one.
 */
export function startTaps(model: PathModel, states: i32, spillScale: f64): usize {
  const kalman = model.kalman,
    end = startKalman(kalman, states, 0);
  kalman.state[MAIN] = 1;
  kalman.loosen(BEFORE, square(0.12 * spillScale));
  kalman.loosen(MAIN, square(0.3));
  kalman.loosen(AFTER, square(0.2 * spillScale));
  kalman.loosen(TAIL, square(0.08 * square(spillScale)));
  kalman.loosen(BEND, square(0.2));
  return end;
}

/** An error over `maxSquaredError` variances is taken for a click, and moves the model less. Returns it in those. */
export function learnTaps(model: PathModel, error: f64, variance: f64, maxSquaredError: f64): f64 {
  const kalman = model.kalman,
    weights = model.weights,
    around = model.around;
  weights[BEFORE] = around.next;
  weights[MAIN] = around.level;
  weights[AFTER] = around.last;
  weights[TAIL] = around.older;
  weights[BEND] = abs(around.level) < 1 ? around.level : 0;
  const surprise = observeStates(kalman, weights, error, variance, maxSquaredError);
  kalman.loosen(BEFORE, square(0.0005));
  kalman.loosen(MAIN, square(0.002));
  kalman.loosen(AFTER, square(0.0005));
  kalman.loosen(TAIL, square(0.0003));
  kalman.loosen(BEND, square(0.001));
  return surprise;
}

/** For another symbol rate, at which each symbol spills `factor` times as much into its neighbours. */
export function rescaleTaps(model: PathModel, factor: f64): void {
  const kalman = model.kalman,
    state = kalman.state;
  state[MAIN] -= (factor - 1) * (state[BEFORE] + state[AFTER]);
  state[BEFORE] *= factor;
  state[AFTER] *= factor;
  for (let tap = BEFORE; tap <= TAIL; tap++) kalman.loosen(tap, square(RESCALING_SIGMA));
}
