/**
 * The inverse half of the overlap-save filter bank: cuts one channel out of the history, by filtering a few hundred
 * bins of each block and transforming them back.
 *
 * In: a centre and a cutoff in Hz, and a stretch of time in seconds from the first sample. Out: baseband samples in
 * `re` and `im` at `rateHz`, with unit gain and no delay.
 */
import { planFft } from "../spectrum/fft-plan.js";
import { checkInteger, checkPositive, checkBounds } from "../wasm/range-checks.js";
import type { Workspace } from "../wasm/workspace.js";
import { binAddress, BLOCKS_PER_SLICE, type SpectrumHistory, MAX_TUNING_BINS } from "./channelizer.js";
import { lowPassTap } from "./kaiser.js";

/** Of the inverse transform. The smallest that holds the filter and its skirts is used. */
const SIZES = [256, 384, 512, 768, MAX_TUNING_BINS];
/**
 * The filter is as long as the overlap. By Kaiser's formulas it is then 75 dB down within 20 bins of its cutoff, which
 * test/dsp/channelizer.test.js holds.
 */
const KAISER_BETA = 7.3;
const SKIRT_BINS = 20;
/** Cutoffs are rounded to about 300 Hz, since each one's response is kept for good. */
const CUTOFF_STEP_BINS = 4;
/** At least 1 s: over three times the longest block of symbols, 144 at 512 baud. */
const CAPACITY_BLOCKS = 128;
export const TUNER_CAPACITY = (CAPACITY_BLOCKS * MAX_TUNING_BINS * 7) / 8;

export class Tuner {
  readonly re: Float32Array;
  readonly im: Float32Array;
  /** What `tune` really obtained. */
  centerHz = 0;
  cutoffHz = 0;
  rateHz = 0;

  private readonly plans = new Map<number, number>();
  private readonly responses = new Map<number, number>();
  private readonly work: number;
  private centerBin = 0;
  private cutoffBins = 0;
  private size = 0;
  private oldestBlock = 0;
  private endBlock = 0;
  private coveredFrom = 0;
  private coveredTo = 0;

  constructor(
    readonly workspace: Workspace,
    private readonly history: SpectrumHistory,
  ) {
    this.re = workspace.floats(TUNER_CAPACITY);
    this.im = workspace.floats(TUNER_CAPACITY);
    this.work = workspace.floats(4 * MAX_TUNING_BINS).byteOffset;
  }

  /** Says which blocks the history holds. Any other time reads as silence. */
  setAvailable(oldestBlock: number, endBlock: number): void {
    const first = Math.max(0, oldestBlock);
    checkInteger("the blocks available", endBlock - first, 0, this.history.historySlices * BLOCKS_PER_SLICE);
    this.oldestBlock = first;
    this.endBlock = endBlock;
    this.coveredTo = this.coveredFrom;
  }

  get endSeconds(): number {
    return this.endBlock * this.history.blockSeconds;
  }

  /** Both are rounded to whole bins, and limited to what the history holds. */
  tune(centerHz: number, cutoffHz: number): void {
    checkBounds("a tuner's centre in Hz", centerHz, -Infinity, Infinity);
    checkPositive("a tuner's cutoff in Hz", cutoffHz);
    const { binHz, lowBin, binCount } = this.history;
    const margin = MAX_TUNING_BINS / 2;
    const centerBin = Math.min(lowBin + binCount - margin, Math.max(lowBin + margin, Math.round(centerHz / binHz)));
    const cutoffBins = Math.min(
      margin - SKIRT_BINS,
      CUTOFF_STEP_BINS * Math.round(cutoffHz / binHz / CUTOFF_STEP_BINS),
    );
    if (centerBin === this.centerBin && cutoffBins === this.cutoffBins) return;
    this.centerBin = centerBin;
    this.cutoffBins = cutoffBins;
    this.size = SIZES.find((size) => size / 2 >= cutoffBins + SKIRT_BINS) ?? MAX_TUNING_BINS;
    this.centerHz = centerBin * binHz;
    this.cutoffHz = cutoffBins * binHz;
    this.rateHz = this.size * binHz;
    this.coveredTo = this.coveredFrom;
  }

  /** Makes `re` and `im` hold that stretch of time. */
  cover(fromSeconds: number, toSeconds: number): void {
    const first = Math.floor(fromSeconds / this.history.blockSeconds);
    const end = Math.floor(toSeconds / this.history.blockSeconds) + 1;
    checkInteger("the blocks that a tuner covers", end - first, 1, CAPACITY_BLOCKS);
    if (first < this.coveredFrom || first >= this.coveredTo || end - this.coveredFrom > CAPACITY_BLOCKS) {
      this.coveredFrom = this.coveredTo = first;
    }
    for (; this.coveredTo < end; this.coveredTo++) this.extract(this.coveredTo);
  }

  /** The fractional index into `re` and `im` of a covered time. */
  indexAt(seconds: number): number {
    return (seconds - this.coveredFrom * this.history.blockSeconds) * this.rateHz;
  }

  private extract(block: number): void {
    const { size, history, work } = this;
    const { kernels } = this.workspace;
    const length = (size * 7) / 8;
    const at = (block - this.coveredFrom) * length;
    if (block < this.oldestBlock || block >= this.endBlock) {
      this.re.fill(0, at, at + length);
      this.im.fill(0, at, at + length);
      return;
    }
    // Shifting bins restarts the mixer's phase in each block; blocks are 7/8 of a transform apart.
    const angle = (-2 * Math.PI * ((7 * (block % 8) * this.centerBin) % 8)) / 8;
    const bins = binAddress(history, block, this.centerBin - size / 2);
    const outRe = work + 8 * size;
    const outIm = outRe + 4 * size;
    kernels.selectBand(
      bins,
      bins + 4 * history.binCount,
      this.response(),
      size,
      Math.cos(angle),
      Math.sin(angle),
      work,
    );
    kernels.fft(this.plan(), work, outIm, outRe, false);
    kernels.copyBytes(outRe + size / 4, 4 * length, this.re.byteOffset + 4 * at);
    kernels.copyBytes(outIm + size / 4, 4 * length, this.im.byteOffset + 4 * at);
  }

  private plan(): number {
    let plan = this.plans.get(this.size);
    if (plan === undefined) this.plans.set(this.size, (plan = planFft(this.workspace, this.size).byteOffset));
    return plan;
  }

  private response(): number {
    let response = this.responses.get(this.cutoffBins);
    if (response === undefined) this.responses.set(this.cutoffBins, (response = this.designResponse()));
    return response;
  }

  private designResponse(): number {
    const { size } = this;
    const response = this.workspace.floats(size);
    for (let offset = 0; offset <= size / 16; offset++) {
      const tap = (offset === 0 ? 1 : 2) * lowPassTap(offset, this.cutoffBins / size, size / 16, KAISER_BETA);
      for (let bin = 0; bin < size; bin++) {
        response[bin] += (tap * Math.cos((2 * Math.PI * offset * (bin - size / 2)) / size)) / this.history.fftSize;
      }
    }
    return response.byteOffset;
  }
}
