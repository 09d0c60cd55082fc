/**
 * Measures how far a block of decided symbols lies from the waveform expected. With the expected phase taken out, the
 * step in phase from a symbol at level a to the next at level b is
 *
 *     2π·( carrier error·T + deviation error·T·(a + b)/2 - deviation·(b - a)·timing error )
 *
 * The last term is a vernier: far finer than the timing of the envelope, but it repeats every 1/(2·deviation) seconds.
 *
 * In: the `path` and `measures` of the matched filters. Out: ToneErrors, each left out if the block does not show it.
 */
import { LEVELS } from "../demodulator.js";
import { MEASURE, type MatchedFilters } from "./matched-filters.js";

export interface Estimate {
  error: number;
  variance: number;
}

export interface ToneErrors {
  /** In radians a symbol. */
  carrier?: Estimate;
  deviation?: Estimate;
  /** Whether both tones lasted for more than a symbol somewhere. Until they have, the deviation is only roughly known. */
  hasSteadyTones?: boolean;
  /** In symbols; positive when the signal is late. */
  envelopeTiming?: Estimate;
  /** Radians for each unit of rise in level, over the first and second halves of the block and over the whole. */
  vernier?: { first: Estimate; second: Estimate; whole: Estimate };
}

/**
 * Steps have a common phase when the length of their sum passes this, in units of what chance gives. This is Rayleigh's
 * test, which noise passes with probability exp(-1.9²), about 3 %.
 */
const SIGNIFICANT = 1.9;
/**
 * In rad²: what flaws in the model add, however clean the signal. Judgements: less lets a strong signal's flaws jerk
 * the tracker.
 */
const MODEL_VARIANCE = { step: 0.02, withinSymbol: 0.01 };
/**
 * The early-late gate. Near the peak, `gain` would be 0.25 for a parabola and 0.5 for a triangle. The rest are
 * judgements: `minFall` is a share of the most that the peak can fall, and `bias` is in symbols.
 */
const GATE = { minEdges: 4, minFall: 0.3, gain: 0.4, bias: 0.01, gainError: 0.3 };

class PhaseSum {
  re = 0;
  im = 0;
  squares = 0;
  count = 0;

  clear(): void {
    this.re = this.im = this.squares = this.count = 0;
  }

  add(re: number, im: number): void {
    this.re += re;
    this.im += im;
    this.squares += re * re + im * im;
    this.count++;
  }

  /** Adds another sum, turned by `angle` and then conjugated if `sign` is -1. */
  merge(other: PhaseSum, angle: number, sign: number): void {
    if (other.count === 0) return;
    const cos = angle === 0 ? 1 : Math.cos(angle);
    const sin = angle === 0 ? 0 : Math.sin(angle);
    this.re += other.re * cos - other.im * sin;
    this.im += sign * (other.re * sin + other.im * cos);
    this.squares += other.squares;
    this.count += other.count;
  }

  /** The common phase over `scale`, with the variance that the scatter of the terms implies. */
  estimate(scale: number): Estimate | undefined {
    const lengthSquared = this.re * this.re + this.im * this.im;
    if (!(lengthSquared > SIGNIFICANT * SIGNIFICANT * this.squares)) return undefined;
    const scatter = (this.squares / lengthSquared - 1 / this.count) / 2;
    return {
      error: Math.atan2(this.im, this.re) / scale,
      variance: (scatter + MODEL_VARIANCE.step / this.count) / (scale * scale),
    };
  }
}

const sums = (count: number): PhaseSum[] => Array.from({ length: count }, () => new PhaseSum());
// Scratch for `measureToneErrors`: steps by half of the block, level left and level entered; half-symbol steps by level.
const steps = sums(32);
const halves = sums(4);
const merged = new PhaseSum();

function combine(a: Estimate | undefined, b: Estimate | undefined): Estimate | undefined {
  if (!a || !b) return a ?? b;
  const share = a.variance / (a.variance + b.variance);
  return { error: a.error + share * (b.error - a.error), variance: share * b.variance };
}

function collect({ measures, path }: MatchedFilters, first: number, count: number): void {
  for (const sum of steps) sum.clear();
  for (const sum of halves) sum.clear();
  for (let symbol = first; symbol < first + count; symbol++) {
    const at = symbol * MEASURE.size;
    halves[path[symbol]].add(measures[at + MEASURE.halvesRe], measures[at + MEASURE.halvesIm]);
    if (symbol === first) continue;
    const re = measures[at + MEASURE.re];
    const im = measures[at + MEASURE.im];
    const lastRe = measures[at - MEASURE.size + MEASURE.re];
    const lastIm = measures[at - MEASURE.size + MEASURE.im];
    const half = 2 * (symbol - first) < count ? 0 : 16;
    steps[half + 4 * path[symbol - 1] + path[symbol]].add(re * lastRe + im * lastIm, im * lastRe - re * lastIm);
  }
}

function measureVernier(levels: 2 | 4, half: number): Estimate | undefined {
  let estimate: Estimate | undefined;
  for (let rise = 1; rise < levels; rise++) {
    merged.clear();
    for (let low = 0; low + rise < levels; low++) {
      merged.merge(steps[half + 4 * low + low + rise], 0, 1);
      merged.merge(steps[half + 4 * (low + rise) + low], 0, -1);
    }
    estimate = combine(estimate, merged.estimate(LEVELS[levels][rise] + 1));
  }
  return estimate && { error: -estimate.error, variance: estimate.variance };
}

function measureEnvelopeTiming(
  filters: MatchedFilters,
  first: number,
  count: number,
  shift: number,
  snr: number,
): Estimate | undefined {
  const early = filters.total(MEASURE.early, first, count);
  const onTime = filters.total(MEASURE.onTime, first, count);
  const late = filters.total(MEASURE.late, first, count);
  let edges = 0;
  for (let symbol = first + 1; symbol < first + count; symbol++)
    edges += Number(filters.path[symbol] !== filters.path[symbol - 1]);
  const gate = shift / filters.samples;
  const amplitude = onTime / count;
  // How far the correlation falls one gate from its peak: at most a gate's worth at each edge. Noise can hide that.
  const fall = Math.max(
    onTime - Math.min(early, late),
    Math.abs(late - early) / 2,
    GATE.minFall * gate * edges * amplitude,
  );
  if (edges < GATE.minEdges || !(fall > 0)) return undefined;
  const scale = (GATE.gain * gate) / fall;
  const variance = (scale * amplitude) ** 2 * ((2 * gate * edges) / snr);
  const error = scale * (late - early);
  return { error, variance: variance + GATE.bias ** 2 + (GATE.gainError * error) ** 2 };
}

/** Call it after `filters.follow(shift)`. `snr` is Es/N0 as a ratio. */
export function measureToneErrors(
  filters: MatchedFilters,
  first: number,
  count: number,
  levels: 2 | 4,
  shift: number,
  snr: number,
): ToneErrors {
  collect(filters, first, count);
  const errors: ToneErrors = { envelopeTiming: measureEnvelopeTiming(filters, first, count, shift, snr) };
  const early = measureVernier(levels, 0);
  const late = measureVernier(levels, 16);
  if (early && late) {
    // Bring the second half to the same turn of the vernier as the first.
    late.error -= Math.PI * Math.round((late.error - early.error) / Math.PI);
    const whole = { error: (early.error + late.error) / 2, variance: (early.variance + late.variance) / 4 };
    errors.vernier = { first: early, second: late, whole };
  }

  const values = LEVELS[levels];
  const top = levels - 1;
  const toneError = (level: number): Estimate | undefined => {
    merged.clear();
    merged.merge(steps[5 * level], 0, 1);
    merged.merge(steps[16 + 5 * level], 0, 1);
    const withinSymbols = halves[level].estimate(0.5);
    // A mistaken edge shape biases the step within a symbol, so it counts for less.
    if (withinSymbols) withinSymbols.variance += MODEL_VARIANCE.withinSymbol;
    return combine(merged.estimate(1), withinSymbols);
  };
  const low = toneError(0);
  const high = toneError(top);
  if (low && high) {
    const variance = (low.variance + high.variance) / 4;
    errors.carrier = { error: (high.error + low.error) / 2, variance };
    errors.hasSteadyTones = [0, top].every(
      (level) => steps[5 * level].count + steps[16 + 5 * level].count >= count / 12,
    );
    errors.deviation = { error: (high.error - low.error) / 2, variance };
  }
  if (errors.vernier) {
    merged.clear();
    for (let step = 0; step < steps.length; step++) {
      const left = (step >> 2) & 3;
      const entered = step & 3;
      if (steps[step].count === 0 || (left === entered && (left === 0 || left === top))) continue;
      merged.merge(
        steps[step],
        (step < 16 ? errors.vernier.first : errors.vernier.second).error * (values[entered] - values[left]),
        1,
      );
    }
    errors.carrier = combine(errors.carrier, merged.estimate(1));
  }
  return errors;
}
