/**
 * Takes mirror images out of the history. Where I and Q differ in gain or phase, bin k gains w·conj(X[−k]). Wherever the
 * opposite side is much the stronger, w is fitted afresh by least squares, as a straight line across that one signal.
 * So it may vary over the span and with time, and nothing has to be learnt beforehand. Two sides of like power, as with
 * real-valued input or a signal at the centre, are left alone.
 *
 * In: the history and its mirror band, four slices at a time. Out: the same slices, bins and cells changed in place.
 */
import type { Workspace } from "../wasm/workspace.js";
import {
  binAddress,
  BINS_PER_CELL,
  blocksOf,
  type Geometry,
  measureCells,
  sliceCells,
  type SliceRange,
  type SpectrumHistory,
} from "./channelizer.js";

/** No working radio's image is less than 10 dB down. So a cell that is nearer to its opposite holds something else. */
const MIN_REJECTION = 10;
/** The correction fades out over this many cells, as a sharp edge would ring through the block. */
const TAPER_CELLS = 8;
const TAPER = Float32Array.from(
  { length: TAPER_CELLS + 1 },
  (_, cell) => Math.cos((Math.PI * cell) / 2 / (TAPER_CELLS + 1)) ** 2,
);
/** About 40 kHz, over which a straight line follows w. */
const MAX_FITTED_CELLS = 64;
/**
 * |w|² over its variance, judged by how well the cells agree. The lines of two real preambles can lie exactly opposite,
 * but each pair then gives another w.
 */
const MIN_SIGNIFICANCE = 9;
/** Keeps the slope small when nearly all of the opposite power lies in one cell. In cells squared. */
const SLOPE_RIDGE = 0.5;
/** Single-precision sums cannot show a smaller remainder than this share of a cell. */
const MIN_REMAINDER = 1e-5;
/** A block that holds less of the image than this share is left alone: the likeness was chance, and has ended. */
const MIN_BLOCK_SHARE = 0.25;
/** Each table has four floats a cell. */
const STRIDE = 4;

export function imageCancellerBytes({ binCount }: Geometry): number {
  return 8 * STRIDE * (MAX_FITTED_CELLS + 2 * TAPER_CELLS) + (8 * binCount) / BINS_PER_CELL + 4 * 64;
}

/** w = (re + j·im) + (slopeRe + j·slopeIm)·(cell − middle) */
interface Fit {
  re: number;
  im: number;
  slopeRe: number;
  slopeIm: number;
  middle: number;
  significance: number;
}

export class ImageCanceller {
  /** For each cell of one fit: the real and imaginary sums of X[k]·X[−k], the opposite power, and its own. */
  private readonly sums: Float32Array;
  /** For each cell: the parts of w, and the cell's weight. */
  private readonly gains: Float32Array;
  /** For each cell of the span: by how much its opposite outweighs it. And a list of those where it does. */
  private readonly margins: Float32Array;
  private readonly outweighed: Int32Array;

  constructor(
    private readonly workspace: Workspace,
    private readonly history: SpectrumHistory,
  ) {
    [this.sums, this.gains] = [0, 1].map(() => workspace.floats(STRIDE * (MAX_FITTED_CELLS + 2 * TAPER_CELLS)));
    this.margins = workspace.floats(history.binCount / BINS_PER_CELL);
    this.outweighed = workspace.integers(history.binCount / BINS_PER_CELL);
  }

  clean(slices: SliceRange): void {
    const { fftSize, lowBin, binCount } = this.history;
    // The window reads a bin beyond those that it sums, and bins outside the span must stay zero.
    const firstCell = Math.max(4, (-fftSize / 2 - lowBin) / BINS_PER_CELL);
    const endCell = Math.min(binCount - 4 * BINS_PER_CELL, fftSize / 2 - lowBin) / BINS_PER_CELL;
    for (const [low, high] of this.outweighedRuns(slices, firstCell, endCell)) {
      const count = high + 1 - low;
      const pieces = Math.ceil(count / MAX_FITTED_CELLS);
      for (let piece = 0; piece < pieces; piece++) {
        const from = low + Math.floor((piece * count) / pieces);
        const to = low + Math.floor(((piece + 1) * count) / pieces);
        const before = from === low ? Math.min(TAPER_CELLS, from - firstCell) : 0;
        const after = to > high ? Math.min(TAPER_CELLS, endCell - to) : 0;
        this.cancel(slices, from, to - from, before, after);
      }
    }
  }

  /** The first and last cells of each stretch whose opposite is far stronger. Their tapers do not meet. */
  private outweighedRuns([firstSlice, endSlice]: SliceRange, firstCell: number, endCell: number): [number, number][] {
    const { history, outweighed } = this;
    const { kernels, buffer } = this.workspace;
    const margins = this.margins.fill(0).byteOffset;
    for (let slice = firstSlice; slice < endSlice; slice++) {
      const own = sliceCells(buffer, history, slice);
      const opposite = sliceCells(buffer, history.mirror ?? history, slice);
      kernels.addMirrorMargins(
        own.byteOffset,
        opposite.byteOffset + opposite.byteLength - 4,
        own.length,
        MIN_REJECTION,
        margins,
      );
    }
    const count = kernels.listOver(margins, margins, firstCell, endCell, 0, 0, outweighed.byteOffset);
    const runs: [number, number][] = [];
    for (let index = 0; index < count; index++) {
      const cell = outweighed[index];
      const run = runs.at(-1);
      if (run && cell - run[1] <= 2 * TAPER_CELLS) run[1] = cell;
      else runs.push([cell, cell]);
    }
    return runs;
  }

  /** Fits `count` cells, and corrects them along with a taper of so many cells `before` and `after`. */
  private cancel(slices: SliceRange, firstCell: number, count: number, before: number, after: number): void {
    const { workspace, history, sums, gains } = this;
    const { kernels } = workspace;
    const mirror = history.mirror ?? history;
    const bin = history.lowBin + BINS_PER_CELL * firstCell;
    const imaginary = 4 * history.binCount;
    const [firstBlock, endBlock] = blocksOf(slices);
    sums.fill(0);
    for (let block = firstBlock; block < endBlock; block++) {
      const own = binAddress(history, block, bin);
      kernels.addMirrorSums(own, binAddress(mirror, block, -bin), imaginary, count, sums.byteOffset);
    }

    // First all cells that could be an image have about the same say; then those that the image explains have most.
    gains.fill(0);
    let fit = this.fit(count);
    if (!(fit.significance > MIN_SIGNIFICANCE)) return;
    for (let pass = 0; pass < 2; pass++) {
      this.setGains(fit, count, 0, 0);
      fit = this.fit(count);
    }
    this.setGains(fit, count, before, after);

    const fittedGains = gains.byteOffset + 4 * STRIDE * before;
    const taperBins = BINS_PER_CELL * before;
    const cells = before + count + after;
    for (let block = firstBlock; block < endBlock; block++) {
      const own = binAddress(history, block, bin);
      const opposite = binAddress(mirror, block, -bin);
      if (kernels.imageShare(own, opposite, imaginary, count, fittedGains) > MIN_BLOCK_SHARE)
        kernels.subtractImage(own - 4 * taperBins, opposite + 4 * taperBins, imaginary, cells, gains.byteOffset);
    }
    measureCells(workspace, history, slices, bin - taperBins, bin + BINS_PER_CELL * (count + after));
  }

  private setGains({ re, im, slopeRe, slopeIm, middle }: Fit, count: number, before: number, after: number): void {
    const { sums, gains } = this;
    for (let cell = -before, at = 0; cell < count + after; cell++, at += STRIDE) {
      const beyond = Math.max(0, -cell, cell + 1 - count);
      const taper = TAPER[beyond];
      const own = beyond > 0 ? 0 : sums[STRIDE * cell + 3];
      gains[at] = taper * (re + slopeRe * (cell - middle));
      gains[at + 1] = taper * (im + slopeIm * (cell - middle));
      gains[at + 2] = own > 0 ? 1 / own : 0;
    }
  }

  /** One over the power that the present gains leave in a cell, or 0 if the cell tells nothing of w. */
  private weightAt(at: number): number {
    const { sums, gains } = this;
    const own = sums[at + 3];
    // On a cell's own signal the product gives w too, but scaled by the ratio of the powers.
    if (!(own > 0 && sums[at + 2] > (MIN_REJECTION / 2) * own)) return 0;
    const explained =
      2 * (gains[at] * sums[at] + gains[at + 1] * sums[at + 1]) - (gains[at] ** 2 + gains[at + 1] ** 2) * sums[at + 2];
    return 1 / Math.max(own - explained, MIN_REMAINDER * own);
  }

  private fit(count: number): Fit {
    const { sums } = this;
    let total = 0;
    let middle = 0;
    let re = 0;
    let im = 0;
    for (let cell = 0, at = 0; cell < count; cell++, at += STRIDE) {
      const weight = this.weightAt(at);
      total += weight * sums[at + 2];
      middle += weight * sums[at + 2] * cell;
      re += weight * sums[at];
      im += weight * sums[at + 1];
    }
    middle /= total;
    re /= total;
    im /= total;
    let spread = SLOPE_RIDGE * total;
    let slopeRe = 0;
    let slopeIm = 0;
    let scatter = 0;
    for (let cell = 0, at = 0; cell < count; cell++, at += STRIDE) {
      const weight = this.weightAt(at);
      const missRe = weight * (sums[at] - re * sums[at + 2]);
      const missIm = weight * (sums[at + 1] - im * sums[at + 2]);
      spread += weight * sums[at + 2] * (cell - middle) ** 2;
      slopeRe += missRe * (cell - middle);
      slopeIm += missIm * (cell - middle);
      scatter += missRe ** 2 + missIm ** 2;
    }
    const significance = ((re * re + im * im) * total * total) / scatter;
    return { re, im, slopeRe: slopeRe / spread, slopeIm: slopeIm / spread, middle, significance };
  }
}
