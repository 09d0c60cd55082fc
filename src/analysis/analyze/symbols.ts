/** Reads the symbols of an FSK signal whose clock is known, and finds the sync word and preamble among them. */
import { Matrix, solve } from "ml-matrix";
import { SPEED_CODES, SYNC_BAUD } from "../../codec/flex/frame-layout.js";
import { FLEX_MODES, modeInfo, type Protocol } from "../../codec/modes.js";
import { SYNC_WORD } from "../../codec/pocsag/words.js";
import { countOnes } from "../../codec/bch.js";
import { mean, median, quantile } from "../signal/statistics.js";

const FITTING_ROUNDS = 6;
const LEAST_SYMBOLS = { fit: 8, inner: 3 };
/** Inner levels that lie nearer the outer ones than this many times the scatter may be misread outer symbols. */
const CLEAR_GAP = 5;
const MOST_SCATTER = 0.13;
/** The 32 bits that every FLEX sync 1 shares, and the bits of speed code between them and the bit sync. */
const FLEX_MARKER = { word: 0x59395555, bitsBefore: 16 };
/** How a preamble's length is scored: it starts where the score, counted back from the sync word, peaks. */
const SCORE = { match: 1, unclear: -0.4, mismatch: -3 };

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

/** Solves rows · x = targets by least squares. A ridge keeps a column that never varies from breaking it. */
export function leastSquares(
  rows: number[][],
  targets: number[],
  weights?: number[],
): { solution: number[]; inverse: Matrix } {
  const size = rows[0].length;
  const normal = Array.from({ length: size }, () => new Array<number>(size).fill(0));
  const projected = new Array<number>(size).fill(0);
  rows.forEach((row, index) => {
    const weight = weights?.[index] ?? 1;
    for (let a = 0; a < size; a++) {
      projected[a] += weight * row[a] * targets[index];
      for (let b = 0; b < size; b++) normal[a][b] += weight * row[a] * row[b];
    }
  });
  const inverse = solve(new Matrix(normal).add(Matrix.eye(size).mul(1e-9 * normal[0][0])), Matrix.eye(size));
  return { solution: inverse.mmul(Matrix.columnVector(projected)).to1DArray(), inverse };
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
    if (innerCount >= LEAST_SYMBOLS.inner && isSettled) inner = [median(inners[0]), median(inners[1])];
    if (round === FITTING_ROUNDS || fitted.length < LEAST_SYMBOLS.fit || (isSettled && !(scatter < MOST_SCATTER))) {
      const isClear =
        round === FITTING_ROUNDS &&
        innerCount >= LEAST_SYMBOLS.inner &&
        1 - Math.max(-inner[0], inner[1]) > CLEAR_GAP * scatter;
      const spread = Math.max(
        scatter,
        ...inners.map((side, index) => Math.sqrt(mean(side.map((value) => (value - inner[index]) ** 2)))),
      );
      const found = isClear ? { levels: inner, error: (1.25 * spread) / Math.sqrt(innerCount) } : undefined;
      return { levels, center, outer: own + 2 * spill, scatter, inner: found };
    }
    const fit = leastSquares(
      fitted.map((k) => [1, nearest[k], neighbours(k)]),
      fitted.map((k) => values[k]),
    ).solution;
    // Dotting alone cannot tell the spill from the level.
    const isPlausible = fit[1] > 0 && Math.abs(fit[2]) < 0.35 * fit[1];
    [center, own, spill] = isPlausible ? fit : [fit[0], fit[1] - 2 * fit[2], 0];
  }
}

export interface SyncPosition {
  /** The symbol after the last one of the preamble. */
  symbol: number;
  /** Symbols in one bit there: FLEX starts every frame at 1600 Bd. */
  repeat: number;
}

/** The first sync word from symbol `from` on, in either polarity. */
export function findSync(
  values: Float32Array,
  center: number,
  protocol: Protocol,
  repeat: number,
  mostErrors: number,
  from = 0,
): SyncPosition | undefined {
  const { word, bitsBefore } = protocol === "FLEX" ? FLEX_MARKER : { word: SYNC_WORD, bitsBefore: 0 };
  const registers = new Int32Array(repeat);
  for (let k = Math.max(0, from); k < values.length; k++) {
    registers[k % repeat] = (registers[k % repeat] << 1) | Number(values[k] > center);
    const errors = registers.reduce((total, register) => total + countOnes(register ^ word), 0);
    const first = k + 1 - 32 * repeat;
    if (first >= from && Math.min(errors, 32 * repeat - errors) <= mostErrors * repeat) {
      return { symbol: first - bitsBefore * repeat, repeat };
    }
  }
  return undefined;
}

export const flexRepeat = (symbolRate: number): number => (symbolRate > 1.5 * SYNC_BAUD ? 2 : 1);

/** Whether the speed code of a FLEX frame, read at one symbol a bit, announces twice that symbol rate. */
export function announcesDoubleRate(values: Float32Array, center: number, { symbol }: SyncPosition): boolean {
  const code = values
    .subarray(Math.max(0, symbol), symbol + FLEX_MARKER.bitsBefore)
    .reduce((bits, value) => (bits << 1) | Number(value > center), 0);

  return FLEX_MODES.some(
    (mode) => modeInfo(mode).baud > SYNC_BAUD && [code, code ^ 0xffff].includes(SPEED_CODES[mode]),
  );
}

/** Alternating bits before the sync word, riding over the odd error. */
export function countPreamble(levels: Float32Array, { symbol, repeat }: SyncPosition): number {
  const lengths = [1, -1].map((lastSign) => {
    let best = { score: 0, bits: 0 };
    for (let bits = 1, score = 0; symbol - bits * repeat >= 0; bits++) {
      const first = symbol - bits * repeat;
      const agreement = (levels[first] + levels[first + repeat - 1]) * lastSign * (-1) ** bits;
      score += agreement === 0 ? SCORE.unclear : agreement > 0 ? SCORE.match : SCORE.mismatch;
      if (score > best.score) best = { score, bits };
    }
    return best.bits;
  });
  return Math.max(...lengths);
}
