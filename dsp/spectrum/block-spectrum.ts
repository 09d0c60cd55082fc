/**
 * The mean power spectrum of one block of raw IQ after another, with the DC offset tracked and taken out.
 * In: bytes in any IQ format. Out: linear power in each bin, as PowerSpectrum gives it with a Blackman-Harris window.
 */
import { BYTES_PER_SAMPLE, RAW_FORMATS, type SampleFormat } from "../sample-format.js";
import { createRegion, Workspace } from "../wasm/workspace.js";
import { Periodogram, PERIODOGRAM_BYTES_PER_POINT } from "./periodogram.js";
import { windowOf } from "./power-spectrum.js";

/**
 * The DC offset is a weighted mean of about this many blocks: at 20 ms each, the notch that removes it is under a hertz
 * wide. A judgement: fewer would follow a wandering offset faster, and bite into a signal at the centre.
 */
const DC_BLOCKS = 50;
/**
 * The bins either side of 0 Hz, clear of the window's skirts, that show how much else lies there. Blackman-Harris has
 * its first null at 4 bins.
 */
const BESIDE_DC = [4, 5, 6, 7];
/** I and Q as 32-bit floats. */
const QUAD_BYTES_PER_SAMPLE = 8;

export interface BlockSpectrumOptions {
  format: SampleFormat;
  /** A power of two. */
  size: number;
  /** Transforms in a block, 2 or more. They overlap by half, also from one block to the next. */
  frames: number;
  removeDc: boolean;
}

export class BlockSpectrum {
  readonly dc = { re: 0, im: 0 };
  /** The end of the block before, then the last block, with full scale 1. I and Q take turns in runs of four. */
  private readonly values: Float32Array;
  private readonly bytes: Uint8Array;
  private readonly periodogram: Periodogram;
  private readonly windowSum: number;
  private blocks = 0;
  /** What the last transform left at 0 Hz, and the weight of the blocks that `dc` rests on. */
  private readonly left = { re: 0, im: 0 };
  private dcWeight = 0;

  constructor(private readonly options: BlockSpectrumOptions) {
    const { size, frames, format } = options;
    const samples = (frames * size) / 2;
    const workspace = new Workspace(createRegion((PERIODOGRAM_BYTES_PER_POINT + 8) * size + 16 * samples + 8192));
    this.periodogram = new Periodogram(workspace, size);
    const { window } = this.periodogram;
    window.set(windowOf("blackman-harris", size));
    this.windowSum = window.reduce((sum, weight) => sum + weight);
    this.bytes = workspace.bytes(samples * BYTES_PER_SAMPLE[format]);
    this.values = workspace.floats(2 * samples + size);
  }

  /** The next block does not follow on from the last. */
  reset(): void {
    this.blocks = this.dcWeight = this.dc.re = this.dc.im = 0;
  }

  /** Takes `frames * size / 2` samples. The result runs from -rate/2 upward, and is reused. */
  measure(block: Uint8Array): Float32Array {
    const { size, frames, removeDc } = this.options;
    const bytesPerSample = BYTES_PER_SAMPLE[this.options.format];
    const { bytes, values } = this;
    const { convertSamples } = this.periodogram.workspace.kernels;
    const format = RAW_FORMATS.indexOf(this.options.format);
    const hop = size / 2;
    convertSamples(format, bytes.byteOffset + bytes.length - hop * bytesPerSample, hop, values.byteOffset);
    bytes.set(block);
    convertSamples(format, bytes.byteOffset, frames * hop, values.byteOffset + hop * QUAD_BYTES_PER_SAMPLE);
    const firstFrame = this.blocks++ === 0 ? 1 : 0;
    this.transform(firstFrame);
    // After a big correction, as in the first block, the old offset would show as a spike.
    if (removeDc && this.trackDc() > 0.3) this.transform(firstFrame);
    return this.periodogram.power;
  }

  /** A block with a signal at the centre counts for little, or the signal would linger as a false offset. */
  private trackDc(): number {
    const { dc, left } = this;
    const { power } = this.periodogram;
    const center = power.length / 2;
    const beside = BESIDE_DC.reduce((sum, bins) => sum + power[center - bins] + power[center + bins], 0);
    const weight = 1 / (beside + left.re ** 2 + left.im ** 2 + 1e-30);
    this.dcWeight = this.dcWeight * (1 - 1 / DC_BLOCKS) + weight;
    const gain = weight / this.dcWeight;
    dc.re += (gain * left.re) / this.windowSum;
    dc.im += (gain * left.im) / this.windowSum;
    return gain;
  }

  private transform(firstFrame: number): void {
    const { size, frames } = this.options;
    const { re, im, power } = this.periodogram;
    const { dc, left } = this;
    const scale = 1 / (frames - firstFrame);
    left.re = left.im = 0;
    power.fill(0);
    for (let index = firstFrame; index < frames; index++) {
      const from = this.values.byteOffset + (index * size * QUAD_BYTES_PER_SAMPLE) / 2;
      this.periodogram.add(from, scale, dc.re, dc.im);
      left.re += scale * re[size / 2];
      left.im += scale * im[size / 2];
    }
  }
}
