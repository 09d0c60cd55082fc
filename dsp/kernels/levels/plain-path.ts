// Learns what a plain audio path has done to the symbols, with a Kalman filter on the mean y[k] of each:
//
//     y[k]   = b[k] + the taps of path-model.ts
//     b[k+1] = b[k] - droop·y[k] + creep
//
// The second line is AC coupling. Modelling the path, where an equaliser would invert it, cannot collapse into
// predicting its own decisions during a long run of idle fill. models.ts says what each function is for.
import { clamp, lesser, square } from "../scalar";
import { Clock, timeByMean } from "./clock";
import { addState } from "./kalman";
import { BASELINE, learnTaps, PathModel, startTaps } from "./path-model";
import { Signal } from "./signal";

const DROOP = BASELINE + 1;
const CREEP = BASELINE + 2;
/** Standard deviations at the start and of the change in a symbol. Judgements, as for the taps. */
const BASELINE_SIGMA = 0.5;
const DROOP_SIGMA = 0.25;
const CREEP_SIGMA = 0.05;
const BASELINE_WANDER = 0.012;
const DROOP_WANDER = 0.0002;
const CREEP_WANDER = 0.0001;
/** The share of a symbol that is averaged. Judgements: the fastest modes suffer more from their neighbours than from noise. */
const APERTURE = 0.85;
const FAST_APERTURE = 0.4;
const FAST_BAUD = 8000.0;
/** In variances. A judgement: about 2.4 σ. */
const MAX_SQUARED_ERROR = 6.0;

class Own {
  mean: f64 = 0;
  lastBaseline: f64 = 0;
}

/** A crash of noise must not throw the baseline far. */
function limitedMean(model: PathModel, signal: Signal, middleSeconds: f64, widthSeconds: f64): f64 {
  return clamp(model.meanOf(signal, middleSeconds, widthSeconds), -8, 8);
}

export function start(model: PathModel): usize {
  // The shorter a symbol is, the less AC coupling can do during it.
  const scale = lesser(1, 1000 / model.baud),
    end = startTaps(model, CREEP + 1, 1);
  loseBaseline(model);
  model.kalman.loosen(DROOP, square(DROOP_SIGMA * scale));
  model.kalman.loosen(CREEP, square(CREEP_SIGMA * scale));
  model.weights[BASELINE] = 1;
  return end;
}

export function look(model: PathModel, signal: Signal, clock: Clock): void {
  const state = model.kalman.state,
    widthSeconds = (model.baud >= FAST_BAUD ? FAST_APERTURE : APERTURE) * clock.slope,
    mean = limitedMean(model, signal, clock.at(0.5), widthSeconds),
    nextBaseline = state[BASELINE] - state[DROOP] * mean + state[CREEP];
  changetype<Own>(model.own).mean = mean;
  model.here = mean - state[BASELINE];
  model.ahead = limitedMean(model, signal, clock.at(1.5), widthSeconds) - nextBaseline;
}

export function correctClock(model: PathModel, signal: Signal, clock: Clock, variance: f64): void {
  const level = model.around.level,
    last = model.around.last;
  if (level === last) return;
  const baselines = model.kalman.state[BASELINE] + changetype<Own>(model.own).lastBaseline,
    expected = (baselines + model.height * (level + last)) / 2,
    excess = limitedMean(model, signal, clock.value, APERTURE * clock.slope) - expected;
  timeByMean(clock, excess, model.height * (level - last) * (1 / APERTURE), variance);
}

export function learn(model: PathModel, error: f64, variance: f64): f64 {
  const kalman = model.kalman,
    own = changetype<Own>(model.own);
  own.lastBaseline = kalman.state[BASELINE];
  const surprise = learnTaps(model, error, variance, MAX_SQUARED_ERROR);
  addState(kalman, BASELINE, -own.mean, DROOP);
  addState(kalman, BASELINE, 1, CREEP);
  kalman.loosen(BASELINE, square(BASELINE_WANDER));
  kalman.loosen(DROOP, square(DROOP_WANDER));
  kalman.loosen(CREEP, square(CREEP_WANDER));
  return surprise;
}

export function loseBaseline(model: PathModel): void {
  model.kalman.loosen(BASELINE, square(BASELINE_SIGMA));
}

/** Makes the symbols `factor` times as long. */
export function rescale(model: PathModel, factor: f64): void {
  model.kalman.state[DROOP] *= factor;
  model.kalman.state[CREEP] *= factor;
}
