// Measures how far a block of decided symbols lies from the waveform expected, by the steps in phase between them.
// dsp/fsk/correlator/tone-errors.ts has the formula, and says what each result means.
import { cosOf, greater, lesser, phasor, sinOf, square, TWO_PI } from "../scalar";
import { angleOf } from "../simd";
import { measuresOf, sumMeasure } from "./measures";

/**
 * Steps have a common phase when the length of their sum passes this, in units of what chance gives. This is Rayleigh's
 * test, which noise passes with probability exp(-1.9²), about 3 %.
 */
const SIGNIFICANT = 1.9;
/**
 * In rad²: what flaws in the model add, however clean the signal, to a step between symbols and to one within a symbol,
 * which a mistaken edge shape biases. Judgements: less lets a strong signal's flaws jerk the tracker.
 */
const STEP_VARIANCE = 0.02;
const WITHIN_SYMBOL_VARIANCE = 0.01;
/**
 * The early-late gate. Near the peak, its gain would be 0.25 for a parabola and 0.5 for a triangle. The rest are
 * judgements: the least fall is a share of the most that the peak can fall, and the bias is in symbols.
 */
const GATE_GAIN = 0.4;
const GATE_GAIN_ERROR = 0.3;
const GATE_BIAS = 0.01;
const MIN_EDGES = 4;
const MIN_FALL = 0.3;

/** An error in lane 0, and its variance in lane 1. That is infinite if the block does not show the error. */
type Estimate = v128;

/** dsp/fsk/correlator/tone-errors.ts reads these fields. */
export class Errors {
  carrier: Estimate = f64x2.splat(0);
  deviation: Estimate = f64x2.splat(0);
  envelopeTiming: Estimate = f64x2.splat(0);
  firstVernier: Estimate = f64x2.splat(0);
  secondVernier: Estimate = f64x2.splat(0);
  wholeVernier: Estimate = f64x2.splat(0);
  hasSteadyTones: f64 = 0;
}

function unknown(): Estimate {
  return f64x2(0, Infinity);
}

function errorOf(estimate: Estimate): f64 {
  return f64x2.extract_lane(estimate, 0);
}

function varianceOf(estimate: Estimate): f64 {
  return f64x2.extract_lane(estimate, 1);
}

function isKnown(estimate: Estimate): bool {
  return varianceOf(estimate) < Infinity;
}

function combine(a: Estimate, b: Estimate): Estimate {
  if (!isKnown(a) || !isKnown(b)) return isKnown(a) ? a : b;
  const share = varianceOf(a) / (varianceOf(a) + varianceOf(b));
  return f64x2(errorOf(a) + share * (errorOf(b) - errorOf(a)), share * varianceOf(b));
}

class PhaseSum {
  re: f64 = 0;
  im: f64 = 0;
  squares: f64 = 0;
  count: f64 = 0;

  add(re: f64, im: f64): void {
    this.re += re;
    this.im += im;
    this.squares += re * re + im * im;
    this.count++;
  }

  /** Adds another sum, turned by an angle and then conjugated if `sign` is -1. */
  merge(other: PhaseSum, cos: f64, sin: f64, sign: f64): void {
    this.re += other.re * cos - other.im * sin;
    this.im += sign * (other.re * sin + other.im * cos);
    this.squares += other.squares;
    this.count += other.count;
  }

  /** The common phase over `scale`, with the variance that the scatter of the terms implies. Clears the sum. */
  take(scale: f64): Estimate {
    const lengthSquared = square(this.re) + square(this.im),
      length = sqrt(lengthSquared),
      angle = angleOf(f32x4.splat(<f32>(this.re / length)), f32x4.splat(<f32>(this.im / length))),
      variance = (this.squares / lengthSquared - 1 / this.count) / 2 + STEP_VARIANCE / this.count,
      isSignificant = lengthSquared > square(SIGNIFICANT) * this.squares;
    this.re = this.im = this.squares = this.count = 0;
    return isSignificant ? f64x2(<f64>f32x4.extract_lane(angle, 0) / scale, variance / square(scale)) : unknown();
  }
}

// The sums in `work`: steps by half of the block, level left and level entered; half-symbol steps by level; and a spare.
const WITHIN_SYMBOLS = 32;
const MERGED = 36;

function sumAt(work: usize, index: i32): PhaseSum {
  return changetype<PhaseSum>(work + index * offsetof<PhaseSum>());
}

function stepsOf(work: usize, half: i32, left: i32, entered: i32): PhaseSum {
  return sumAt(work, 16 * half + 4 * left + entered);
}

/** Returns the number of edges. */
function collect(measures: usize, path: usize, count: i32, work: usize): i32 {
  memory.fill(work, 0, (MERGED + 1) * offsetof<PhaseSum>());
  let edges = 0;
  for (let index = 0; index < count; index++) {
    const now = measuresOf(measures, index),
      level = <i32>load<u8>(path + index);
    sumAt(work, WITHIN_SYMBOLS + level).add(now.halvesRe, now.halvesIm);
    if (index === 0) continue;
    const last = measuresOf(measures, index - 1),
      left = <i32>load<u8>(path + index - 1),
      re = <f64>now.re,
      im = <f64>now.im;
    stepsOf(work, i32(2 * index >= count), left, level).add(re * last.re + im * last.im, im * last.re - re * last.im);
    edges += i32(level !== left);
  }
  return edges;
}

/** `gate` is how early and late the measures were taken, in symbols. */
function timeEnvelope(measures: usize, count: i32, edges: f64, gate: f64, snr: f64): Estimate {
  const early = sumMeasure(measures, count),
    onTime = sumMeasure(measures + 4, count),
    late = sumMeasure(measures + 8, count),
    amplitude = onTime / <f64>count,
    // How far the correlation falls one gate from its peak: at most a gate's worth at each edge. Noise can hide that.
    seenFall = greater(onTime - lesser(early, late), abs(late - early) / 2),
    fall = greater(seenFall, MIN_FALL * gate * edges * amplitude);
  if (edges < MIN_EDGES || !(fall > 0)) return unknown();
  const scale = (GATE_GAIN * gate) / fall,
    variance = square(scale * amplitude) * ((2 * gate * edges) / snr),
    error = scale * (late - early);
  return f64x2(error, variance + square(GATE_BIAS) + square(GATE_GAIN_ERROR * error));
}

function readVernier(work: usize, levels: i32, half: i32): Estimate {
  const merged = sumAt(work, MERGED);
  let estimate = unknown();
  for (let rise = 1; rise < levels; rise++) {
    for (let low = 0; low + rise < levels; low++) {
      merged.merge(stepsOf(work, half, low, low + rise), 1, 0, 1);
      merged.merge(stepsOf(work, half, low + rise, low), 1, 0, -1);
    }
    estimate = combine(estimate, merged.take(<f64>(2 * rise) / <f64>(levels - 1)));
  }
  return f64x2(-errorOf(estimate), varianceOf(estimate));
}

function steadySymbols(work: usize, level: i32): f64 {
  return stepsOf(work, 0, level, level).count + stepsOf(work, 1, level, level).count;
}

function toneError(work: usize, level: i32): Estimate {
  const merged = sumAt(work, MERGED),
    withinSymbols = f64x2.add(sumAt(work, WITHIN_SYMBOLS + level).take(0.5), f64x2(0, WITHIN_SYMBOL_VARIANCE));
  for (let half = 0; half < 2; half++) merged.merge(stepsOf(work, half, level, level), 1, 0, 1);
  return combine(merged.take(1), withinSymbols);
}

/** The carrier's error from every step that does not rest on an outer tone, with the vernier taken out. */
function carrierFromEdges(work: usize, levels: i32, errors: Errors): Estimate {
  const merged = sumAt(work, MERGED),
    top = levels - 1;
  for (let half = 0; half < 2; half++) {
    const radiansPerIndex = (2 * errorOf(half === 0 ? errors.firstVernier : errors.secondVernier)) / <f64>top;
    for (let left = 0; left < levels; left++) {
      for (let entered = 0; entered < levels; entered++) {
        if (left === entered && (left === 0 || left === top)) continue;
        const turn = phasor(radiansPerIndex * <f64>(entered - left));
        merged.merge(stepsOf(work, half, left, entered), cosOf(turn), sinOf(turn), 1);
      }
    }
  }
  return merged.take(1);
}

/** `snr` is Es/N0 as a ratio, and `work` is room for 37 sums. */
export function measureErrors(
  measures: usize,
  path: usize,
  count: i32,
  levels: i32,
  gate: f64,
  snr: f64,
  work: usize,
  errors: Errors,
): void {
  errors.envelopeTiming = timeEnvelope(measures, count, collect(measures, path, count, work), gate, snr);

  const first = readVernier(work, levels, 0),
    second = readVernier(work, levels, 1),
    halfTurn = TWO_PI / 2,
    // The second half is brought to the same turn of the vernier as the first.
    secondError = errorOf(second) - halfTurn * nearest((errorOf(second) - errorOf(first)) / halfTurn);
  errors.firstVernier = first;
  errors.secondVernier = f64x2(secondError, varianceOf(second));
  errors.wholeVernier = f64x2((errorOf(first) + secondError) / 2, (varianceOf(first) + varianceOf(second)) / 4);

  const low = toneError(work, 0),
    high = toneError(work, levels - 1),
    variance = (varianceOf(low) + varianceOf(high)) / 4,
    steady = lesser(steadySymbols(work, 0), steadySymbols(work, levels - 1));
  errors.carrier = f64x2((errorOf(high) + errorOf(low)) / 2, variance);
  errors.deviation = f64x2((errorOf(high) - errorOf(low)) / 2, variance);
  errors.hasSteadyTones = isKnown(errors.deviation) && steady >= <f64>count / 12 ? 1 : 0;
  if (isKnown(errors.wholeVernier)) errors.carrier = combine(errors.carrier, carrierFromEdges(work, levels, errors));
}
