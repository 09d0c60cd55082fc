/**
 * Streaming power spectrum. In: I and Q as floats with full scale 1; NaN and values of 10¹⁰ or more count as 0.
 * Out: linear power in each bin:
 *
 *     power[k] = |FFT(window · x)[k]|² / (size · Σ window²)
 *
 * Bins run from −rate/2 upward, with 0 Hz at `size / 2`. The sum over any band is the power in that band, where a
 * full-scale complex tone is 1 (0 dBFS). A tone's own level is its highest bin times `noiseBandwidthBins`.
 */
import { RAW_FORMATS } from "../sample-format.js";
import { createRegion, Workspace } from "../wasm/workspace.js";
import { Periodogram, PERIODOGRAM_BYTES_PER_POINT } from "./periodogram.js";

/** Cosine-sum coefficients. Side lobes: −31, −92 and −93 dB. A tone between bins reads low by 1.4, 0.8 and 0.01 dB. */
const WINDOWS = {
  hann: [0.5, 0.5],
  "blackman-harris": [0.35875, 0.48829, 0.14128, 0.01168],
  "flat-top": [0.21557895, 0.41663158, 0.277263158, 0.083578947, 0.006947368],
};

export type WindowName = keyof typeof WINDOWS;

/** The least that the FFT kernel takes. */
const MIN_SIZE = 16;
/** Bounds memory: a spectrum this size takes about 80 MB. */
const MAX_SIZE = 1 << 20;
/** Stands for no power at all, so that levels stay finite. */
const MIN_POWER = 1e-20;

export interface SpectrumOptions {
  sampleRateHz: number;
  /** A power of two; see `spectrumSize`. */
  size: number;
  /** Samples from one frame to the next; by default half of `size`. More than `size` skips samples. */
  hop?: number;
  /** Frames averaged into each report; by default 1. */
  averages?: number;
  /** By default Blackman-Harris. */
  window?: WindowName;
}

export const powerToDb = (power: number): number => 10 * Math.log10(Math.max(power, MIN_POWER));
export const dbToPower = (db: number): number => 10 ** (db / 10);

/** The smallest size whose bins are at most `binHz` wide. */
export function spectrumSize(sampleRateHz: number, binHz: number): number {
  return Math.min(MAX_SIZE, Math.max(MIN_SIZE, 2 ** Math.ceil(Math.log2(sampleRateHz / binHz))));
}

const windows = new Map<string, Float32Array>();

/** Scaled for the calibration above. Shared: do not change it. */
export function windowOf(name: WindowName, size: number): Float32Array {
  const window = windows.get(`${name} ${size}`) ?? makeWindow(name, size);
  windows.set(`${name} ${size}`, window);
  return window;
}

function makeWindow(name: WindowName, size: number): Float32Array {
  const window = Float32Array.from({ length: size }, (_, n) =>
    WINDOWS[name].reduce((sum, weight, k) => sum + (-1) ** k * weight * Math.cos((2 * Math.PI * k * n) / size), 0),
  );
  const scale = 1 / Math.sqrt(size * window.reduce((sum, value) => sum + value * value, 0));
  return window.map((value) => value * scale);
}

interface FrameRoom {
  periodogram: Periodogram;
  /** One frame as it comes, and as the kernels take it. */
  iq: Float32Array;
  quads: number;
}

const CF32 = RAW_FORMATS.indexOf("cf32");
const rooms = new Map<number, FrameRoom>();

/** Spectra are made by the thousand and a WebAssembly memory is costly, so all of one size take turns in one. */
function roomFor(size: number): FrameRoom {
  const known = rooms.get(size);
  if (known) return known;
  const workspace = new Workspace(createRegion((PERIODOGRAM_BYTES_PER_POINT + 16) * size + 8192));
  const [iq, quads] = [workspace.floats(2 * size), workspace.floats(2 * size).byteOffset];
  const room = { periodogram: new Periodogram(workspace, size), iq, quads };
  rooms.set(size, room);
  return room;
}

export class PowerSpectrum {
  readonly size: number;
  readonly hop: number;
  readonly binHz: number;
  /** The width of noise that the window lets into one bin. */
  readonly noiseBandwidthBins: number;
  private readonly averages: number;
  private readonly window: Float32Array;
  private readonly frame: Float32Array;
  private readonly power: Float32Array;
  /** Samples in `frame`; negative while skipping to the next one. */
  private filled = 0;
  private frames = 0;

  /** `report` gets a buffer that is reused, and the index of the first sample that went into it. */
  constructor(
    options: SpectrumOptions,
    private readonly report: (power: Float32Array, firstSample: number) => void,
  ) {
    const { sampleRateHz, size, hop = size / 2, averages = 1, window = "blackman-harris" } = options;
    if (!Number.isInteger(Math.log2(size)) || size < MIN_SIZE || size > MAX_SIZE) {
      throw new RangeError(`the spectrum size must be a power of two from ${MIN_SIZE} to ${MAX_SIZE}; got ${size}`);
    }
    if (![hop, averages].every((count) => Number.isInteger(count) && count >= 1)) {
      throw new RangeError("the spectrum's hop and averages must be whole numbers from 1 up");
    }
    this.size = size;
    this.hop = hop;
    this.averages = averages;
    this.binHz = sampleRateHz / size;
    this.window = windowOf(window, size);
    this.noiseBandwidthBins = 1 / this.window.reduce((sum, value) => sum + value, 0) ** 2;
    this.frame = new Float32Array(2 * size);
    this.power = new Float32Array(size);
  }

  /** The middle of a bin, from the centre of the input. */
  offsetHz(bin: number): number {
    return (bin - this.size / 2) * this.binHz;
  }

  /** Takes whole samples, I then Q, cut anywhere. */
  push(iq: Float32Array): void {
    const { size, hop, frame } = this;
    for (let at = 0; at < iq.length / 2;) {
      const count = Math.min(iq.length / 2 - at, this.filled < 0 ? -this.filled : size - this.filled);
      if (this.filled >= 0) frame.set(iq.subarray(2 * at, 2 * (at + count)), 2 * this.filled);
      at += count;
      this.filled += count;
      if (this.filled < size) continue;
      this.addFrame();
      frame.copyWithin(0, 2 * hop);
      this.filled -= hop;
    }
  }

  /** Forgets what is unfinished and counts samples from 0 again, as after retuning. */
  reset(): void {
    this.filled = this.frames = 0;
    this.power.fill(0);
  }

  private addFrame(): void {
    const { size, frame, window, power, averages } = this;
    const { periodogram, iq, quads } = roomFor(size);
    iq.set(frame);
    periodogram.window.set(window);
    periodogram.power.set(power);
    periodogram.workspace.kernels.convertSamples(CF32, iq.byteOffset, size, quads);
    periodogram.add(quads, 1 / averages);
    power.set(periodogram.power);
    if (++this.frames % averages !== 0) return;
    this.report(power, (this.frames - averages) * this.hop);
    power.fill(0);
  }
}

/** The mean spectrum of a stretch of samples; all zeros if it is shorter than one frame. */
export function averageSpectrum(iq: Float32Array, options: Omit<SpectrumOptions, "averages">): Float32Array {
  const { size, hop = size / 2 } = options;
  const mean = new Float32Array(size);
  const averages = Math.max(1, Math.floor((iq.length / 2 - size) / hop) + 1);
  new PowerSpectrum({ ...options, averages }, (power) => mean.set(power)).push(iq);
  return mean;
}
