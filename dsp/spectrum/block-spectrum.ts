/**
 * The mean power spectrum of one block of raw IQ after another, with the DC offset taken out. It gives what
 * PowerSpectrum gives with a Blackman-Harris window, several times faster, since samples never leave the SIMD kernels.
 */
import { RAW_FORMATS, type SampleFormat } from "../sample-format.js";
import { createRegion, Workspace } from "../wasm/workspace.js";
import { planFft } from "./fft-plan.js";
import { windowOf } from "./power-spectrum.js";

/** The DC offset is a weighted mean of about this many blocks: at 20 ms each, the notch that removes it is under a hertz wide. */
const DC_BLOCKS = 50;
/** The bins either side of 0 Hz, clear of the window's skirts, that show how much else lies there. */
const BESIDE_DC = [4, 5, 6, 7];
const QUAD_BYTES_PER_SAMPLE = 8;

export interface BlockSpectrumOptions {
  format: SampleFormat;
  bytesPerSample: number;
  /** A power of two. */
  size: number;
  /** Transforms in a block, 2 or more. They overlap by half, also from one block to the next. */
  frames: number;
  removeDc: boolean;
}

export class BlockSpectrum {
  readonly dc = { re: 0, im: 0 };
  /** The end of the block before, then the last block, with full scale 1. I and Q take turns in runs of four. */
  readonly values: Float32Array;
  private readonly workspace: Workspace;
  private readonly bytes: Uint8Array;
  private readonly arrays: Record<"window" | "re" | "im" | "power" | "frame" | "spare", Float32Array>;
  private readonly plan: number;
  private readonly windowSum: number;
  private blocks = 0;
  /** What the last transform left at 0 Hz, and the weight of the blocks that `dc` rests on. */
  private readonly left = { re: 0, im: 0 };
  private dcWeight = 0;

  constructor(private readonly options: BlockSpectrumOptions) {
    const { size, frames, bytesPerSample } = options;
    const samples = (frames * size) / 2;
    const workspace = new Workspace(createRegion(56 * size + 16 * samples + 8192));
    const [window, re, im, power, frame, spare] = [1, 1, 1, 1, 2, 2].map((width) => workspace.floats(width * size));
    window.set(windowOf("blackman-harris", size));
    this.workspace = workspace;
    this.arrays = { window, re, im, power, frame, spare };
    this.windowSum = window.reduce((sum, weight) => sum + weight);
    this.plan = planFft(workspace, size).byteOffset;
    this.bytes = workspace.bytes(samples * bytesPerSample);
    this.values = workspace.floats(2 * samples + size);
  }

  /** The next block does not follow on from the last. */
  reset(): void {
    this.blocks = this.dcWeight = this.dc.re = this.dc.im = 0;
  }

  /** Takes `frames * size / 2` samples. The result runs from -rate/2 upward, and is reused. */
  measure(block: Uint8Array): Float32Array {
    const { size, frames, bytesPerSample, removeDc } = this.options;
    const { bytes, values } = this;
    const { convertSamples } = this.workspace.kernels;
    const format = RAW_FORMATS.indexOf(this.options.format);
    const hop = size / 2;
    convertSamples(format, bytes.byteOffset + bytes.length - hop * bytesPerSample, hop, values.byteOffset);
    bytes.set(block);
    convertSamples(format, bytes.byteOffset, frames * hop, values.byteOffset + hop * QUAD_BYTES_PER_SAMPLE);
    const firstFrame = this.blocks++ === 0 ? 1 : 0;
    this.transform(firstFrame);
    // After a big correction, as in the first block, the old offset would show as a spike.
    if (removeDc && this.trackDc() > 0.3) this.transform(firstFrame);
    return this.arrays.power;
  }

  /** A block with a signal at the centre counts for little, or the signal would linger as a false offset. */
  private trackDc(): number {
    const { dc, left } = this;
    const { power } = this.arrays;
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
    const { window, re, im, power, frame, spare } = this.arrays;
    const { kernels } = this.workspace;
    const { dc, left } = this;
    const scale = 1 / (frames - firstFrame);
    left.re = left.im = 0;
    power.fill(0);
    for (let index = firstFrame; index < frames; index++) {
      const from = this.values.byteOffset + (index * size * QUAD_BYTES_PER_SAMPLE) / 2;
      kernels.windowQuads(from, window.byteOffset, size, dc.re, dc.im, frame.byteOffset);
      kernels.fft(this.plan, frame.byteOffset, spare.byteOffset, re.byteOffset, im.byteOffset, true);
      kernels.addPower(re.byteOffset, im.byteOffset, size, scale, power.byteOffset);
      left.re += scale * re[size / 2];
      left.im += scale * im[size / 2];
    }
  }
}
