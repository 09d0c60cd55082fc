/**
 * Takes a receiver's DC offset out of the history. A constant falls wholly in the bin at 0 Hz, so only that changes.
 * A signal centred on 0 Hz fills that bin too, but not steadily, and is left alone.
 *
 * In: a slice of the history. Out: the same slice, its bins and its cells changed in place.
 */
import { binAddress, BINS_PER_CELL, BLOCKS_PER_SLICE, sliceCells, type SpectrumHistory } from "./channelizer.js";

/**
 * About 0.4 s, for a notch far narrower than any FSK tone. A judgement: longer is slower to follow a change of gain.
 */
const AVERAGED_SLICES = 8;
/**
 * The offset's power must be this many times the variance of the bin. A judgement: lower also removes weak offsets,
 * which do no harm, but starts to notch the carrier of a centred signal.
 */
const STEADY_RATIO = 6;

export class DcRemover {
  private readonly floats: Float32Array;
  private re = 0;
  private im = 0;
  private slices = 0;

  constructor(
    private readonly buffer: SharedArrayBuffer,
    private readonly history: SpectrumHistory,
  ) {
    this.floats = new Float32Array(buffer);
  }

  /** Call it once for each slice that held samples, in order. */
  clean(slice: number): void {
    const { history, floats } = this;
    const { binCount } = history;
    const cell = -history.lowBin / BINS_PER_CELL;
    const cells = sliceCells(this.buffer, history, slice);
    if (cell < 2 || cell > cells.length - 2) return;

    const bins = Array.from(
      { length: BLOCKS_PER_SLICE },
      (_, block) => binAddress(history, slice * BLOCKS_PER_SLICE + block, 0) / 4,
    );
    const meanOf = (value: (bin: number) => number): number =>
      bins.reduce((sum, bin) => sum + value(bin), 0) / BLOCKS_PER_SLICE;
    const weight = 1 / Math.min(++this.slices, AVERAGED_SLICES);
    const re = (this.re += weight * (meanOf((bin) => floats[bin]) - this.re));
    const im = (this.im += weight * (meanOf((bin) => floats[bin + binCount]) - this.im));
    const change = meanOf((bin) => (floats[bin] - re) ** 2 + (floats[bin + binCount] - im) ** 2);
    if (re * re + im * im < STEADY_RATIO * change) return;

    for (const bin of bins) {
      floats[bin] -= re;
      floats[bin + binCount] -= im;
    }
    // The window spread the offset over the cells on both sides of 0 Hz.
    cells[cell - 1] = cells[cell] = (cells[cell - 2] + cells[cell + 1]) / 2;
  }
}
