/**
 * One unmodulated carrier in the history: measures it, follows its drift and subtracts it. A tone at `f` bins whose
 * complex height at the middle of a block is `a` puts a·sin(πf)/(π(f − k)) in bin k, and turns by 7f/8 from block to block.
 *
 * In: the history, some blocks at a time. Out: the same blocks without the line. Frequencies are in bins from 0 Hz.
 */
import type { Kernels } from "../wasm/kernel-exports.js";
import { binAddress, BLOCKS_PER_SLICE, type SpectrumHistory } from "./channelizer.js";

const RADIANS_PER_BIN = (2 * Math.PI * 7) / 8;
/** The height is read from this many bins on each side. */
const MEASURED_BINS = 4;
/**
 * The tone is subtracted this far on each side, under a smooth taper. What is left of its skirts then lies at the ends
 * of the block, which a Tuner throws away.
 */
export const SUBTRACTED_BINS = 64;
/** The phase is compared between sums of this many blocks, which tells frequencies apart within ±10 Hz. */
const SUMMED_BLOCKS = 4;
/** One more term of the height's polynomial for this many blocks. That makes a notch about 11 Hz wide. */
const BLOCKS_PER_TERM = 8;
/** A line that falls under this share of its height has ended. Narrow FSK keeps about that much of its carrier. */
const MIN_HEIGHT_SHARE = 0.8;
/** A line may have begun this late in the blocks that first showed it. */
const ONSET_BLOCKS = 3;

interface Complex {
  re: number;
  im: number;
}

const powerOf = ({ re, im }: Complex): number => re * re + im * im;

const ONE: Complex = { re: 1, im: 0 };
const times = (a: Complex, b: Complex): Complex => ({ re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re });
const turned = (value: Complex, angle: number): Complex => times(value, { re: Math.cos(angle), im: Math.sin(angle) });

function sumOf(values: Complex[], from: number, to: number): Complex {
  const total = { re: 0, im: 0 };
  for (let index = from; index < to; index++) {
    total.re += values[index].re;
    total.im += values[index].im;
  }
  return total;
}

const meanPowerOf = (values: Complex[]): number =>
  values.reduce((total, value) => total + powerOf(value), 0) / values.length;

/** The least-squares polynomial through evenly spaced values, by the recurrence of Gram's orthogonal polynomials. */
function smoothed(values: Complex[]): Complex[] {
  const { length } = values;
  const fit = values.map(() => ({ re: 0, im: 0 }));
  let before = new Float64Array(length);
  let term = new Float64Array(length).fill(1);
  for (let order = 0; order < length / BLOCKS_PER_TERM; order++) {
    let re = 0;
    let im = 0;
    let norm = 0;
    for (let index = 0; index < length; index++) {
      re += term[index] * values[index].re;
      im += term[index] * values[index].im;
      norm += term[index] ** 2;
    }
    const carry = (order ** 2 * (length ** 2 - order ** 2)) / (16 * order ** 2 - 4);
    for (let index = 0; index < length; index++) {
      fit[index].re += (term[index] * re) / norm;
      fit[index].im += (term[index] * im) / norm;
      before[index] = (index - (length - 1) / 2) * term[index] - carry * before[index];
    }
    [before, term] = [term, before];
  }
  return fit;
}

export class SpectralLine {
  /** Full scale has power 1. */
  power = 0;
  /** The line's share of the power at its frequency, in the blocks last fitted. */
  steadiness = 0;
  /** Its height in the last block that it was subtracted from. */
  height: Complex = { re: 0, im: 0 };
  private binsPerBlock = 0;
  /** As measured, from `firstBlock` on. */
  private heights: Complex[] = [];

  constructor(
    private readonly kernels: Kernels,
    private readonly floats: Float32Array,
    private readonly history: SpectrumHistory,
    /** At `firstBlock`. */
    private bin: number,
    private firstBlock: number,
  ) {}

  /** Looks for a line in `count` bins from `lowBin`. Gives none unless `minSteadiness` could be met. */
  static find(
    kernels: Kernels,
    floats: Float32Array,
    history: SpectrumHistory,
    [firstBlock, endBlock]: [number, number],
    [lowBin, count]: [number, number],
    minSteadiness: number,
  ): SpectralLine | undefined {
    const rows = history.historySlices * BLOCKS_PER_SLICE;
    // prettier-ignore
    const found = kernels.steadyBin(
      binAddress(history, 0, lowBin), 8 * history.binCount, rows, firstBlock % rows, endBlock - firstBlock, count,
      minSteadiness ** 2,
    );
    if (Number.isNaN(found)) return undefined;

    const peakBin = lowBin + Math.round(found);
    const { re, im } = turned(ONE, 2 * Math.PI * found - RADIANS_PER_BIN * peakBin);
    const line = new SpectralLine(kernels, floats, history, peakBin + Math.atan2(im, re) / RADIANS_PER_BIN, firstBlock);
    line.measure(firstBlock, endBlock);
    line.retune();
    const level = line.levelled();
    const meanPower = powerOf(sumOf(level, 0, level.length)) / level.length ** 2;
    line.power = meanPower / history.fftSize ** 2;
    line.steadiness = meanPower / meanPowerOf(level);
    return line.steadiness >= minSteadiness ? line : undefined;
  }

  /** In the middle of the blocks that it holds. */
  get hz(): number {
    return this.binAt(this.firstBlock + this.heights.length / 2) * this.history.binHz;
  }

  /**
   * Fits the line to the blocks given and to those of the call before, and subtracts it from the former. Returns false
   * once it has ended or is drowned; blocks from there on are left as they are.
   */
  subtract(firstBlock: number, endBlock: number, minSteadiness: number): boolean {
    const isNew = firstBlock === this.firstBlock;
    this.measure(firstBlock, endBlock);
    const lastsTo = isNew ? endBlock : this.endOfLine(firstBlock);
    if (lastsTo <= firstBlock) return false;
    this.heights.length = lastsTo - this.firstBlock;
    this.retune();
    this.measure(firstBlock, lastsTo);

    const level = this.levelled();
    const fit = smoothed(level);
    this.power = meanPowerOf(fit) / this.history.fftSize ** 2;
    this.steadiness = meanPowerOf(fit) / meanPowerOf(level);
    if (!(this.steadiness >= minSteadiness)) return false;
    for (let block = firstBlock; block < lastsTo; block++) {
      this.height = turned(fit[block - this.firstBlock], this.phaseAt(block));
      this.subtractFrom(block);
    }
    this.forgetBefore(firstBlock + (isNew ? ONSET_BLOCKS : 0));
    return lastsTo === endBlock;
  }

  private binAt(block: number): number {
    const bin = this.bin + this.binsPerBlock * (block - this.firstBlock);
    // The shape of a tone is 0/0 exactly on a bin.
    return Math.abs(bin - Math.round(bin)) < 1e-7 ? bin + 2e-7 : bin;
  }

  private phaseAt(block: number): number {
    const blocks = block - this.firstBlock;
    return RADIANS_PER_BIN * blocks * (this.bin + (this.binsPerBlock * blocks) / 2);
  }

  private forgetBefore(block: number): void {
    this.heights.splice(0, block - this.firstBlock);
    this.bin = this.binAt(block);
    this.firstBlock = block;
  }

  /** The heights with the line's turning taken out. */
  private levelled(): Complex[] {
    // The phase is a parabola, so each turn follows from the last by two products.
    const bend = turned(ONE, -RADIANS_PER_BIN * this.binsPerBlock);
    let step = turned(ONE, -this.phaseAt(this.firstBlock + 1));
    let turn = ONE;
    return this.heights.map((height) => {
      const level = times(height, turn);
      turn = times(turn, step);
      step = times(step, bend);
      return level;
    });
  }

  /** Where a bin lies in a block's row, or -1 if it is not kept. The spectrum wraps round at the edges of the span. */
  private columnOf(bin: number): number {
    const { fftSize, lowBin, binCount } = this.history;
    const column = (bin < -fftSize / 2 ? bin + fftSize : bin >= fftSize / 2 ? bin - fftSize : bin) - lowBin;
    return column >= 0 && column < binCount ? column : -1;
  }

  /** By least squares, beside a constant: the skirt of a strong signal elsewhere is level over these few bins. */
  private measure(firstBlock: number, endBlock: number): void {
    const { floats, history } = this;
    for (let block = firstBlock; block < endBlock; block++) {
      const row = binAddress(history, block, history.lowBin) / 4;
      const bin = this.binAt(block);
      const scale = Math.sin(Math.PI * bin) / Math.PI;
      const low = Math.ceil(bin) - MEASURED_BINS;
      const end = low + 2 * MEASURED_BINS;
      let meanShape = 0;
      for (let near = low; near < end; near++) meanShape += scale / (bin - near) / (end - low);
      let re = 0;
      let im = 0;
      let norm = 0;
      for (let near = low; near < end; near++) {
        const column = this.columnOf(near);
        if (column < 0) continue;
        const weight = scale / (bin - near) - meanShape;
        re += weight * floats[row + column];
        im += weight * floats[row + column + history.binCount];
        norm += weight * weight;
      }
      this.heights[block - this.firstBlock] = { re: re / norm, im: im / norm };
    }
  }

  /** Corrects the frequency and the drift: roughly from short sums, then finely from the quarters of all that is held. */
  private retune(): void {
    for (const blocks of [SUMMED_BLOCKS, Math.max(SUMMED_BLOCKS, this.heights.length >> 2)]) {
      const level = this.levelled();
      const pairs = Math.floor(level.length / blocks) - 1;
      const start = level.length % blocks;
      let meanError = 0;
      let slope = 0;
      for (let pair = 0; pair < pairs; pair++) {
        const middle = start + (pair + 1) * blocks;
        const a = sumOf(level, middle - blocks, middle);
        const b = sumOf(level, middle, middle + blocks);
        const error = Math.atan2(b.im * a.re - b.re * a.im, b.re * a.re + b.im * a.im) / (RADIANS_PER_BIN * blocks);
        meanError += error / pairs;
        slope += (12 * error * (pair - (pairs - 1) / 2)) / (pairs * (pairs ** 2 - 1) * blocks);
      }
      this.bin += meanError - (slope * (start + level.length - 1)) / 2;
      this.binsPerBlock += slope;
    }
  }

  /** The block from which the height stays too low for chance, or the end of those held. */
  private endOfLine(firstBlock: number): number {
    const level = this.levelled();
    const scatter = Math.sqrt(Math.max(0, meanPowerOf(level) - meanPowerOf(smoothed(level))));
    const minHeight = MIN_HEIGHT_SHARE * Math.sqrt(this.power) * this.history.fftSize;
    const endBlock = this.firstBlock + level.length;
    let lastsTo = endBlock;
    for (let block = endBlock - 1, shortfall = 0, worst = 0; block >= firstBlock; block--) {
      shortfall += minHeight - Math.sqrt(powerOf(level[block - this.firstBlock]));
      if (shortfall <= Math.max(worst, 2 * scatter * Math.sqrt(endBlock - block))) continue;
      worst = shortfall;
      // The block before may hold the end too.
      lastsTo = block - 1;
    }
    return lastsTo;
  }

  private subtractFrom(block: number): void {
    const { history, height } = this;
    const { fftSize, lowBin, binCount } = history;
    const scale = Math.sin(Math.PI * this.binAt(block)) / Math.PI;
    const reach = Math.min(SUBTRACTED_BINS, fftSize / 2);
    // The spectrum wraps round at the edges of the span.
    for (let wraps = -1; wraps <= 1; wraps++) {
      const bin = this.binAt(block) + wraps * fftSize;
      const first = Math.max(Math.ceil(bin - reach), -fftSize / 2, lowBin);
      const end = Math.min(Math.ceil(bin + reach), fftSize / 2, lowBin + binCount);
      if (end <= first) continue;
      const bins = binAddress(history, block, first);
      this.kernels.subtractTone(
        bins,
        4 * binCount,
        end - first,
        bin - first,
        reach,
        scale * height.re,
        scale * height.im,
      );
    }
  }
}
