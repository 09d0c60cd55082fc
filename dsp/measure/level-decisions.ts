/**
 * Decides the levels of FSK symbols whose clock is known, with no pattern to go by. In: one reading a symbol, in Hz or
 * in audio's unit. Out: each symbol's level, and the centre and outer level in the readings' unit.
 */
import { leastSquares } from "../math/least-squares.js";
import { mean, median, quantile } from "../math/statistics.js";

/** Half with the inner levels fixed and half with them free. A judgement: each round costs a pass over the symbols. */
const FITTING_ROUNDS = 6;
/** Judgements: a few more than the fit's three unknowns, and the fewest whose median survives one misreading. */
const MIN_SYMBOLS = { fit: 8, inner: 3 };
/**
 * Inner levels that lie nearer the outer ones than this many times the scatter may be misread outer symbols. It puts
 * the decision threshold 2.5 standard deviations from each.
 */
const CLEAR_GAP = 5;
/**
 * As a share of the outer level. Four levels lie 2/3 apart, so beyond this the gap is under CLEAR_GAP times the
 * scatter.
 */
const MAX_SCATTER = 0.13;

export interface SymbolReadings {
  values: Float32Array;
  /** False where the signal was off or in a fade. */
  isStrong: boolean[];
}

export interface Decisions {
  /** ±1 and ±1/3; 0 for a symbol that is near no level. */
  levels: Float32Array;
  center: number;
  /** Where a long run of the outer level would settle, roughly. */
  outer: number;
  /** The RMS distance of the symbols from their levels, as a share of `outer`. */
  scatter: number;
  /** The two inner levels and one standard deviation of each, as shares of `outer`; only if they read clearly. */
  inner?: { levels: [number, number]; error: number };
}

/**
 * Fits value[k] = center + own · level[k] + spill · (level[k − 1] + level[k + 1]) to the symbols from `first` to `last`
 * and decides them all, in turn. The spill is what soft edges do: without it a lone outer symbol reads as an inner one.
 */
export function decide(
  { values, isStrong }: SymbolReadings,
  levelCount: 2 | 4,
  [first, last]: [number, number],
): Decisions {
  const known = values.subarray(first, last);
  let center = (quantile(known, 0.1) + quantile(known, 0.9)) / 2;
  let own = quantile(
    known.map((value) => Math.abs(value - center)),
    levelCount === 2 ? 0.5 : 0.8,
  );
  let spill = 0;
  let inner: [number, number] = [-1 / 3, 1 / 3];
  const indexes = Array.from(known, (_, index) => first + index).filter((k) => isStrong[k]);
  const equalized = new Float32Array(values.length);
  const nearest = new Float32Array(values.length);
  const levels = new Float32Array(values.length);
  const neighbours = (k: number): number => (nearest[k - 1] ?? 0) + (nearest[k + 1] ?? 0);
  for (let round = 0; ; round++) {
    for (let k = 0; k < values.length; k++) {
      const value = (equalized[k] = (values[k] - center - spill * neighbours(k)) / own);
      const [sign, innerLevel] = value < 0 ? [-1, inner[0]] : [1, inner[1]];
      const isInner = levelCount === 4 && Math.abs(value - innerLevel) < Math.abs(value - sign);
      nearest[k] = isInner ? innerLevel : sign;
      levels[k] = isStrong[k] && Math.abs(value - nearest[k]) < 0.55 ? sign / (isInner ? 3 : 1) : 0;
    }
    // Once the fit has settled, the inner levels go free and the outer ones alone set the scale.
    const isSettled = round >= FITTING_ROUNDS / 2;
    const fitted = indexes.filter((k) => Math.abs(levels[k]) > (isSettled ? 0.5 : 0));
    const scatter = Math.sqrt(mean(indexes.map((k) => (equalized[k] - nearest[k]) ** 2)));
    const inners = [-1, 1].map((sign) =>
      indexes.filter((k) => levels[k] === Math.fround(sign / 3)).map((k) => equalized[k]),
    );
    const innerCount = Math.min(inners[0].length, inners[1].length);
    if (innerCount >= MIN_SYMBOLS.inner && isSettled) inner = [median(inners[0]), median(inners[1])];
    if (round === FITTING_ROUNDS || fitted.length < MIN_SYMBOLS.fit || (isSettled && !(scatter < MAX_SCATTER))) {
      const isClear =
        round === FITTING_ROUNDS &&
        innerCount >= MIN_SYMBOLS.inner &&
        1 - Math.max(-inner[0], inner[1]) > CLEAR_GAP * scatter;
      const spread = Math.max(
        scatter,
        ...inners.map((side, index) => Math.sqrt(mean(side.map((value) => (value - inner[index]) ** 2)))),
      );
      // The median of normal noise scatters √(π/2) = 1.25 times as much as its mean.
      const found = isClear ? { levels: inner, error: (1.25 * spread) / Math.sqrt(innerCount) } : undefined;
      return { levels, center, outer: own + 2 * spill, scatter, inner: found };
    }
    const fit = leastSquares(
      [fitted.map(() => 1), fitted.map((k) => nearest[k]), fitted.map(neighbours)],
      fitted.map((k) => values[k]),
    ).solution;
    // Symbols that only alternate, as in a preamble, cannot tell the spill from the level.
    const isPlausible = fit[1] > 0 && Math.abs(fit[2]) < 0.35 * fit[1];
    [center, own, spill] = isPlausible ? fit : [fit[0], fit[1] - 2 * fit[2], 0];
  }
}
