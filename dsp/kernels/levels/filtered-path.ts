// Learns a path that has de-emphasis, a high-pass filter of some order n, or mains hum, and undoes it. With y the signal,
//
//     restored = y + τ·y′ - x₀ - hum
//     xᵢ′      = xᵢ₊₁ - aᵢ·y   for i < n, and xₙ steady
//
// is the exact inverse of a one-pole low-pass and any all-pole high-pass of that order. Its integrators would run away
// by themselves, but they are states of a Kalman filter, which holds the mean of each restored symbol to the taps of
// path-model.ts. That mean is linear in τ, x, a and the hum's phasors, so the filter learns them all at once, and they
// hold at any symbol rate. Time is in radians of CORNER_HZ. models.ts says what each function is for.
import { cosOf, Doubles, greater, lesser, phasor, sinOf, square, TWO_PI } from "../scalar";
import { Clock, timeByBend, timeByMean } from "./clock";
import { addState, observeStates, varianceOfStates, weighStates } from "./kalman";
import { AFTER, BASELINE, BEFORE, learnTaps, PathModel, startTaps } from "./path-model";
import { Signal } from "./signal";

/** Where voice radios cut off. */
const CORNER_HZ = 300.0;
const RADIANS_PER_SECOND = TWO_PI * CORNER_HZ;
/** The signal is integrated in steps at least this fast, so that little of what audio holds aliases to DC. */
const MIN_STEP_RATE_HZ = 9600.0;
/** Hum has this many harmonics, of which the nth has a standard deviation of HUM_SIGMA/n. Judgements. */
const HUM_HARMONICS = 6;
const HUM_SIGMA = 0.5;
/** Standard deviations of the change in a unit of time. Judgements: more forgives a wrong order, and follows noise. */
const BASELINE_WANDER = 0.005;
const INTEGRATOR_WANDER = 0.0005;
const COEFFICIENT_WANDER = 0.0001;
const HUM_WANDER = 0.002;
const BASELINE_SIGMA = 1.0;
/** Up to this rate each edge stands clear of the next. */
const MAX_BEND_BAUD = 1200.0;
/** Once the filters are undone, slower symbols than this spill less into their neighbours. A judgement. */
const FULL_SPILL_BAUD = 2400.0;
/** A symbol's tilt has this many times the noise of its mean, and at that rate spill adds this much. Judgements. */
const TILT_NOISE = 2.0;
const TILT_SIGMA = 0.08;
/**
 * In variances. The integrators run away unless they are corrected, so only a very large error is taken for a click. A
 * judgement.
 */
const MAX_SQUARED_ERROR = 50.0;

// The model's arrays.
/** The weight of each state in what the path adds to the signal's integral, and in the tilt. */
const ADDED = 1;
const TILT_WEIGHTS = 2;
/** The signal integrated once, twice and so on since the start of the symbol: as far as it is read, and at its end. */
const INTEGRALS = 3;
const SYMBOL_INTEGRALS = 4;
const POWERS = 5;

class Own {
  /** Half of what the signal's mean gains from the symbol's first half to its second. */
  tilt: f64 = 0;
  /** Of the last symbol; NaN after a jump in time. */
  endSeconds: f64 = 0;
  duration: f64 = 0;
  lastHalf: f64 = 0;
  edgeMean: f64 = 0;
  /** Where τ, the aᵢ and the hum's phasors lie among the states. The xᵢ start at BASELINE. */
  lowPass: i32 = 0;
  coefficients: i32 = 0;
  phasors: i32 = 0;
}

export function start(model: PathModel): usize {
  const own = changetype<Own>(model.own),
    kalman = model.kalman;
  own.endSeconds = NaN;
  own.coefficients = BASELINE + <i32>model.order + 1;
  own.lowPass = own.coefficients + <i32>model.order;
  own.phasors = own.lowPass + 1;
  const states = own.phasors + (model.humHz > 0 ? 2 * HUM_HARMONICS : 0),
    end = startTaps(model, states, lesser(1, model.baud / FULL_SPILL_BAUD));
  kalman.loosen(BASELINE, square(greater(BASELINE_SIGMA, model.highPassSigma)));
  for (let index = BASELINE + 1; index < own.lowPass; index++) kalman.loosen(index, square(model.highPassSigma));
  kalman.loosen(own.lowPass, square(model.lowPassSigma));
  for (let index = own.phasors; index < states; index++)
    kalman.loosen(index, square(HUM_SIGMA / <f64>(((index - own.phasors) >> 1) + 1)));
  return end;
}

/** tⁿ/n!, which is 1 integrated n times. */
function powersOf(model: PathModel, time: f64): Doubles {
  const powers = model.array(POWERS);
  powers[0] = 1;
  for (let power = 1; power <= <i32>model.order + 1; power++) powers[power] = powers[power - 1] * (time / <f64>power);
  return powers;
}

/** Takes the integrals one step further. `powers` are those of its length. */
function integrate(model: PathModel, level: f64, powers: Doubles): void {
  const integrals = model.array(INTEGRALS);
  for (let times = <i32>model.order; times >= 0; times--) {
    let sum = integrals[times] + level * powers[times + 1];
    for (let fewer = 0; fewer < times; fewer++) sum += integrals[fewer] * powers[times - fewer];
    integrals[times] = sum;
  }
}

/** Fills in ADDED for a stretch of this length, but for the low-pass. */
function weighPath(model: PathModel, startSeconds: f64, time: f64): void {
  const own = changetype<Own>(model.own),
    order = <i32>model.order,
    added = model.array(ADDED),
    powers = powersOf(model, time);
  for (let index = 0; index <= order; index++) added[BASELINE + index] = powers[index + 1];
  for (let index = 0; index < order; index++) added[own.coefficients + index] = -model.array(INTEGRALS)[index + 1];
  for (let index = own.phasors, hz = model.humHz; index < model.kalman.size; index += 2, hz += model.humHz) {
    const speed = hz / CORNER_HZ,
      middle = phasor(speed * (startSeconds * RADIANS_PER_SECOND + time / 2)),
      area = (2 * sinOf(phasor((speed * time) / 2))) / speed;
    added[index] = area * cosOf(middle);
    added[index + 1] = area * sinOf(middle);
  }
}

export function look(model: PathModel, signal: Signal, clock: Clock): void {
  const own = changetype<Own>(model.own),
    kalman = model.kalman,
    order = <i32>model.order,
    added = model.array(ADDED),
    tiltWeights = model.array(TILT_WEIGHTS),
    integrals = model.array(INTEGRALS);
  // Integrators must miss nothing, so a symbol starts where the last one ended, however the clock has moved.
  const startSeconds = isNaN(own.endSeconds) ? clock.value : own.endSeconds;
  own.endSeconds = clock.at(1);
  const halfSteps = <i32>ceil(MIN_STEP_RATE_HZ / model.baud / 2),
    stepSeconds = (own.endSeconds - startSeconds) / <f64>(2 * halfSteps),
    duration = (own.endSeconds - startSeconds) * RADIANS_PER_SECOND,
    startLevel = model.meanOf(signal, startSeconds, 2 * stepSeconds);
  own.duration = duration;
  for (let times = 0; times <= order; times++) integrals[times] = 0;

  // The restored signal is integrated over half a symbol, over one and over two.
  for (let halves = 1, step = 0, firstHalf: f64 = 0; halves <= 4; halves *= 2) {
    const powers = powersOf(model, stepSeconds * RADIANS_PER_SECOND);
    for (; step < halves * halfSteps; step++)
      integrate(model, model.meanOf(signal, startSeconds + (<f64>step + 0.5) * stepSeconds, stepSeconds), powers);
    added[own.lowPass] = startLevel - model.meanOf(signal, startSeconds + <f64>step * stepSeconds, 2 * stepSeconds);
    weighPath(model, startSeconds, (<f64>halves * duration) / 2);
    const restored = (integrals[0] - weighStates(kalman, added)) / duration;
    if (halves === 1) {
      for (let index = 0; index < kalman.size; index++) tiltWeights[index] = added[index];
      own.tilt = integrals[0];
      own.edgeMean = own.lastHalf + restored;
      firstHalf = restored;
    } else if (halves === 2) {
      for (let times = 0; times <= order; times++) model.array(SYMBOL_INTEGRALS)[times] = integrals[times];
      for (let index = 0; index < kalman.size; index++) {
        model.weights[index] = added[index] / duration;
        tiltWeights[index] = (added[index] - 2 * tiltWeights[index]) / duration;
      }
      own.tilt = (integrals[0] - 2 * own.tilt) / duration;
      own.lastHalf = restored - firstHalf;
      model.here = restored;
    } else model.ahead = restored - model.here;
  }
  model.uncertainty = varianceOfStates(kalman, model.weights);
}

export function correctClock(model: PathModel, signal: Signal, clock: Clock, variance: f64): void {
  const level = model.around.level,
    last = model.around.last,
    excess = changetype<Own>(model.own).edgeMean - (model.height * (level + last)) / 2;
  // On slow symbols a speaker's model can make up for a wrong clock, and the two would drift off together.
  if (model.humHz === 0 && model.baud <= MAX_BEND_BAUD) timeByBend(clock, signal, level - last);
  else timeByMean(clock, excess, model.height * (level - last), variance + model.uncertainty);
}

/** A restored symbol is flat but for its neighbours' spill. Means alone would fit many a wrong filter to slow symbols. */
function learnTilt(model: PathModel, variance: f64): f64 {
  const weights = model.array(TILT_WEIGHTS),
    around = model.around;
  weights[BEFORE] = around.next - around.level;
  weights[AFTER] = around.level - around.last;
  const error = changetype<Own>(model.own).tilt - weighStates(model.kalman, weights),
    tiltVariance = TILT_NOISE * variance + square(TILT_SIGMA * square(model.baud / FULL_SPILL_BAUD));
  return observeStates(model.kalman, weights, error, tiltVariance, MAX_SQUARED_ERROR);
}

export function learn(model: PathModel, error: f64, variance: f64): f64 {
  const own = changetype<Own>(model.own),
    kalman = model.kalman,
    order = <i32>model.order,
    surprise = learnTaps(model, error, variance, MAX_SQUARED_ERROR) + learnTilt(model, variance),
    powers = powersOf(model, own.duration);
  for (let low = 0; low < order; low++) {
    for (let high = low; high < order; high++) {
      addState(kalman, BASELINE + low, powers[high + 1 - low], BASELINE + high + 1);
      addState(kalman, BASELINE + low, -model.array(SYMBOL_INTEGRALS)[high - low], own.coefficients + high);
    }
  }
  for (let index = BASELINE; index < kalman.size; index++) {
    let wander = index < own.phasors ? COEFFICIENT_WANDER : HUM_WANDER;
    if (index === BASELINE) wander = BASELINE_WANDER;
    else if (index < own.coefficients) wander = INTEGRATOR_WANDER * lesser(1, model.highPassSigma);
    kalman.loosen(index, square(wander) * own.duration);
  }
  return surprise / 2;
}

export function loseBaseline(model: PathModel): void {
  const own = changetype<Own>(model.own);
  own.endSeconds = NaN;
  model.kalman.loosen(BASELINE, square(BASELINE_SIGMA));
  // The last of the xᵢ stands for a DC offset, which a jump in time leaves as it is.
  for (let index = BASELINE; index < own.coefficients - 1; index++)
    model.kalman.loosen(index, square(model.highPassSigma));
}
