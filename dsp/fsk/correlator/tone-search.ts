/**
 * Finds a known 2-level pattern in IQ when neither tone is known. Symbol-long spectra are taken twice a symbol, and each
 * bin's magnitude is correlated with the pattern on its own: the high tone's bin rises with it, the low tone's falls.
 * A bin's (high - low) / (high + low) does not depend on level. A match's contrast is the sum of that for both tones.
 *
 * In: the tuner's baseband, and a pattern. Out: Matches in seconds and Hz. Below, a row is a bin, a column is half a
 * symbol, and a bin's gap is its sum under the pattern's high symbols less that under its low ones.
 */
import type { Tuner } from "../../channelize/tuner.js";
import { peakOffset } from "../../math/statistics.js";
import { isSmooth, planLanes } from "../../spectrum/fft-plan.js";
import { checkInteger, checkPositive } from "../../wasm/range-checks.js";
import type { Workspace } from "../../wasm/workspace.js";
import type { Match, Pattern } from "../demodulator.js";

/** The longest stretch, and the widest band, of one search. */
export const MAX_SEARCH_SECONDS = 0.4;
export const MAX_SEARCH_HZ = 24_000;
/** The room for one search. `load` refuses what does not fit. */
const TABLE_CELLS = 96_000;
const MAX_COLUMNS = 2400;
const MAX_FFT_SIZE = 256;
/** At the end of each row: the kernel takes 16 columns at a time, and so reads past the last. */
const SPARE_COLUMNS = 20;
/** The 1 to 7.5 kHz that the receiver accepts, with room for soft edges and for the error of a rough match. */
const DEVIATIONS_HZ = { min: 650, max: 8200 };
/** Two peaks of one sign that lie closer than this are taken for one tone and its sideband. A judgement. */
const SIDEBAND_REACH_HZ = 5700;
/** The share of the evidence for the pattern, less that against it. A judgement: lower spends more on false leads. */
const PROMISING_AGREEMENT = 0.68;
/**
 * What makes two peaks a signal's tones: each has this share of the least contrast, neither is over this many times the
 * other, and the pair has this share of the contrast of either one's best pair. Judgements: looser admits more
 * sidelobes, tighter loses tones that have faded unequally.
 */
const PAIRING = { minToneShare: 0.3, maxImbalance: 4, minShareOfBest: 0.85 };
/** A pattern that repeats matches almost anywhere along its length, so it is tried only every 32 symbols. */
const REPEATING_STEP = 64;

export interface TonePattern extends Pattern {
  minContrast: number;
  repeats?: boolean;
}

interface Peak {
  row: number;
  hz: number;
  gap: number;
  ratio: number;
  bestContrast: number;
}

export class ToneSearch {
  private readonly table: Float32Array;
  private readonly gaps: Float32Array;
  private readonly totals: Float32Array;
  private readonly extremes: Float32Array;
  /** Of those four. */
  private readonly addresses: number[];
  private readonly work: number;
  private readonly plans = new Map<number, number>();
  private readonly offsets = new Map<Pattern, Int32Array>();
  private startSeconds = 0;
  private baud = 0;
  private columns = 0;
  private stride = 0;
  private rows = 0;
  private lowestHz = 0;
  private rowHz = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly tuner: Tuner,
  ) {
    this.table = workspace.floats(TABLE_CELLS);
    this.gaps = workspace.floats(TABLE_CELLS);
    this.totals = workspace.floats(TABLE_CELLS);
    this.extremes = workspace.floats(4 * MAX_COLUMNS);
    this.addresses = [this.table, this.gaps, this.totals, this.extremes].map(({ byteOffset }) => byteOffset);
    this.work = workspace.floats(8 * MAX_FFT_SIZE).byteOffset;
  }

  /** Takes the spectra of what the tuner passes, for patterns that lie wholly between the two times. */
  load(baud: number, fromSeconds: number, toSeconds: number): void {
    const { tuner } = this;
    checkPositive("the length of a search in seconds", toSeconds - fromSeconds);
    const length = Math.round(tuner.rateHz / baud);
    checkInteger("the samples in a searched symbol", length, 1, MAX_FFT_SIZE / 2);
    // Padding to twice the length puts the rows half a symbol rate apart.
    let size = 2 * length - 1;
    while (!isSmooth(size)) size++;
    let plan = this.plans.get(size);
    if (plan === undefined) this.plans.set(size, (plan = planLanes(this.workspace, size).byteOffset));

    const rowHz = tuner.rateHz / size;
    const sideRows = Math.min(Math.ceil(tuner.cutoffHz / rowHz), (size - 1) >> 1);
    const rows = 2 * sideRows + 1;
    const columns = Math.ceil((toSeconds - fromSeconds) * 2 * baud);
    const maxStride = Math.min(MAX_COLUMNS, TABLE_CELLS / rows);
    checkInteger("the half symbols in a search", columns, 1, 16 * Math.floor((maxStride - SPARE_COLUMNS) / 16));

    this.baud = baud;
    this.rowHz = rowHz;
    this.rows = rows;
    this.lowestHz = tuner.centerHz - sideRows * this.rowHz;
    this.startSeconds = fromSeconds;
    this.columns = columns;
    this.stride = 16 * Math.ceil(columns / 16) + SPARE_COLUMNS;

    tuner.cover(fromSeconds - 0.001, toSeconds + 4 / baud);
    const start = tuner.indexAt(fromSeconds + 0.5 / baud) - (length - 1) / 2;
    const { re, im, rateHz } = tuner;
    // prettier-ignore
    this.workspace.kernels.symbolSpectra(
      re.byteOffset, im.byteOffset, start, rateHz / baud / 2, length, this.columns,
      plan, this.work, -sideRows, this.rows, this.table.byteOffset, 4 * this.stride,
    );
  }

  find(pattern: TonePattern): Match[] {
    const { kernels } = this.workspace;
    const { rows, stride } = this;
    const starts = Math.max(0, this.columns - 2 * (pattern.levels.length - 1));
    const step = pattern.repeats ? REPEATING_STEP : 16;
    const { byteOffset: offsets, length } = this.offsetsOf(pattern);
    const [table, gaps, totals, extremes] = this.addresses;
    this.extremes.fill(0, 0, 4 * stride);
    kernels.patternContrast(table, 4 * stride, rows, starts, step, offsets, length / 2, gaps, totals, extremes);

    const matches: Match[] = [];
    // prettier-ignore
    const promisingAfter = (column: number): number => kernels.nextPromising(
      table, gaps, totals, extremes, 4 * stride, rows, column + 1, starts - 1,
      step, offsets, length / 2, pattern.minContrast, PROMISING_AGREEMENT,
    );
    for (let column = promisingAfter(0); column < starts - 1; column = promisingAfter(column)) {
      for (const [low, high] of pairPeaks(this.peaksAt(column, pattern), pattern.minContrast)) {
        matches.push(this.describe(pattern, column, low, high));
      }
    }
    return matches;
  }

  private offsetsOf(pattern: Pattern): Int32Array {
    let offsets = this.offsets.get(pattern);
    if (!offsets) {
      const under = (sign: number): number[] =>
        pattern.levels.flatMap((level, index) => (level === sign ? [8 * index] : []));
      const [high, low] = [under(1), under(-1)];
      if (high.length !== low.length) throw new RangeError("a pattern needs as many high symbols as low ones");
      offsets = this.workspace.integers(2 * high.length);
      offsets.set(high.flatMap((offset, index) => [offset, low[index]]));
      this.offsets.set(pattern, offsets);
    }
    return offsets;
  }

  /** The bins that follow the pattern more than their neighbours do, less those that are sidelobes of another. */
  private peaksAt(column: number, pattern: TonePattern): Peak[] {
    const { gaps, stride, rows } = this;
    const peaks: Peak[] = [];
    for (let row = 0, cell = column; row < rows; row++, cell += stride) {
      const gap = gaps[cell];
      const ratio = Math.abs(gap) / this.totals[cell];
      if (ratio < PAIRING.minToneShare * pattern.minContrast) continue;
      const below = row > 0 ? gaps[cell - stride] / gap : 0;
      const above = row < rows - 1 ? gaps[cell + stride] / gap : 0;
      if (below >= 1 || above > 1) continue;
      const hz = this.lowestHz + (row + peakOffset(below, 1, above)) * this.rowHz;
      peaks.push({ row, hz, gap, ratio, bestContrast: 0 });
    }
    const isSidelobe = (peak: Peak, other: Peak): boolean =>
      Math.abs(peak.gap / other.gap) < Math.min(0.5, this.baud / Math.abs(peak.hz - other.hz));
    return peaks.filter((peak) => !peaks.some((other) => isSidelobe(peak, other)));
  }

  private describe(pattern: Pattern, column: number, low: Peak, high: Peak): Match {
    const { table, gaps, stride } = this;
    const sign = Math.sign(high.gap);
    const gapAt = (at: number): number => sign * (gaps[high.row * stride + at] - gaps[low.row * stride + at]);
    const soft: number[] = [];
    for (let symbol = 0, at = column; symbol < pattern.levels.length; symbol++, at += 2) {
      soft.push(sign * (table[high.row * stride + at] - table[low.row * stride + at]));
    }
    const offset = peakOffset(gapAt(column - 1), gapAt(column), gapAt(column + 1));
    return {
      seconds: this.startSeconds + (column + offset) / (2 * this.baud),
      inverted: sign < 0,
      carrier: (low.hz + high.hz) / 2,
      deviation: (high.hz - low.hz) / 2,
      contrast: low.ratio + high.ratio,
      amplitude: (gapAt(column) * this.baud) / this.tuner.rateHz / pattern.levels.filter(Boolean).length,
      soft,
    };
  }
}

/** Pairs peaks of opposite sign and like strength. Two transmitters in step can give more than one pair. */
function pairPeaks(peaks: Peak[], minContrast: number): [Peak, Peak][] {
  const pairs: [Peak, Peak][] = [];
  // A peak is no tone if a stronger one of its sign lies near, unless the other tone of its own pair lies between.
  const outshone = (peak: Peak): boolean =>
    peaks.some(
      (other) =>
        other.gap / peak.gap > 1 &&
        Math.abs(other.hz - peak.hz) < SIDEBAND_REACH_HZ &&
        !peaks.some((between) => between.gap / peak.gap < -0.7 && (between.hz - peak.hz) * (between.hz - other.hz) < 0),
    );
  const tones = peaks.filter((peak) => !outshone(peak));
  for (const low of tones) {
    for (const high of tones) {
      const deviationHz = (high.hz - low.hz) / 2;
      const balance = -high.gap / low.gap;
      if (deviationHz < DEVIATIONS_HZ.min || deviationHz > DEVIATIONS_HZ.max) continue;
      if (balance < 1 / PAIRING.maxImbalance || balance > PAIRING.maxImbalance) continue;
      if (low.ratio + high.ratio < minContrast) continue;
      pairs.push([low, high]);
      for (const peak of [low, high]) peak.bestContrast = Math.max(peak.bestContrast, low.ratio + high.ratio);
    }
  }
  return pairs.filter(
    ([low, high]) => low.ratio + high.ratio >= PAIRING.minShareOfBest * Math.max(low.bestContrast, high.bestContrast),
  );
}
