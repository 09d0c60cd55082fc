/** Takes a receiver's DC offset out of the history. A constant falls wholly in the bin at 0 Hz, so only that changes. */
import { binAddress, BINS_PER_CELL, BLOCKS_PER_SLICE, sliceCells, type History } from "./channelizer.js";

/** About 0.75 s: a notch far narrower than any FSK tone. */
const AVERAGED_SLICES = 16;

export class DcRemover {
  private readonly floats: Float32Array;
  private readonly offset = [0, 0];
  private slices = 0;

  constructor(
    private readonly buffer: SharedArrayBuffer,
    private readonly history: History,
  ) {
    this.floats = new Float32Array(buffer);
  }

  /** Call it once for each slice that held samples, in order. */
  clean(slice: number): void {
    const { history, floats, offset } = this;
    const cell = -history.lowBin / BINS_PER_CELL;
    const cells = sliceCells(this.buffer, history, slice);
    if (cell < 2 || cell > cells.length - 2) return;
    const weight = 1 / Math.min(++this.slices, AVERAGED_SLICES);
    for (const part of [0, 1]) {
      const indexOf = (block: number): number =>
        binAddress(history, slice * BLOCKS_PER_SLICE + block, 0) / 4 + part * history.binCount;
      let sum = 0;
      for (let block = 0; block < BLOCKS_PER_SLICE; block++) sum += floats[indexOf(block)];
      offset[part] += weight * (sum / BLOCKS_PER_SLICE - offset[part]);
      for (let block = 0; block < BLOCKS_PER_SLICE; block++) floats[indexOf(block)] -= offset[part];
    }
    // The window spread the offset over two cells: a sixth into the one below 0 Hz. What remains there is not negative.
    const power = (offset[0] ** 2 + offset[1] ** 2) / history.fftSize ** 2;
    const around = (cells[cell - 2] + cells[cell + 1]) / 2;
    if (power > around / 4) cells[cell - 1] = cells[cell] = around;
  }
}
