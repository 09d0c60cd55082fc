/**
 * Reads one channel out of the channelizer's history as an unbroken stream, block by block. A Tuner jumps about in
 * narrow channels; this stays on one, which may be as wide as broadcast FM.
 *
 * In: a centre and a half width in Hz. Out: baseband at `rateHz`, with unit gain and no delay.
 */
import { binAddress, type SpectrumHistory } from "../channelize/channelizer.js";
import { lowPassTap } from "../channelize/kaiser.js";
import { sharedFft } from "../spectrum/fft.js";

/** As in the Tuner, the filter is as long as the overlap, and so 75 dB down within 20 bins of its cutoff. */
const KAISER_BETA = 7.3;
const SKIRT_BINS = 20;
const SIZES = [128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 6144, 8192];

const responses = new Map<string, Float32Array>();

/** The gain of each bin from 0 Hz up to half the size. */
function lowPass(size: number, cutoffBins: number): Float32Array {
  const key = `${size} ${cutoffBins}`;
  let response = responses.get(key);
  if (response) return response;
  responses.set(key, (response = new Float32Array(size / 2 + 1)));
  for (let offset = 0; offset <= size / 16; offset++) {
    const tap = (offset === 0 ? 1 : 2) * lowPassTap(offset, cutoffBins / size, size / 16, KAISER_BETA);
    for (let bin = 0; bin <= size / 2; bin++) response[bin] += tap * Math.cos((2 * Math.PI * offset * bin) / size);
  }
  return response;
}

export class BandReader {
  /** What was really obtained. */
  readonly centerHz: number;
  readonly widthHz: number;
  readonly rateHz: number;
  readonly blockSamples: number;
  private readonly size: number;
  private readonly centerBin: number;
  private readonly response: Float32Array;
  private readonly floats: Float32Array;

  constructor(
    buffer: ArrayBufferLike,
    private readonly history: SpectrumHistory,
    centerHz: number,
    halfWidthHz: number,
  ) {
    const { binHz, fftSize } = history;
    const wantedBins = Math.round(halfWidthHz / binHz);
    this.size = Math.min(fftSize, SIZES.find((size) => size / 2 >= wantedBins + SKIRT_BINS) ?? fftSize);
    const cutoffBins = Math.min(wantedBins, this.size / 2);
    this.response = lowPass(this.size, cutoffBins);
    this.centerBin = Math.round(centerHz / binHz);
    this.centerHz = this.centerBin * binHz;
    this.widthHz = 2 * cutoffBins * binHz;
    this.rateHz = this.size * binHz;
    this.blockSamples = (this.size * 7) / 8;
    this.floats = new Float32Array(buffer);
  }

  /** The samples of one block. They are valid until the thread next uses a transform. */
  read(block: number): { re: Float32Array; im: Float32Array } {
    const { size, history, centerBin, response, floats } = this;
    const { fftSize, lowBin, binCount } = history;
    const fft = sharedFft(size);
    const { re, im } = fft;
    // Shifting bins restarts the mixer's phase in each block; blocks are 7/8 of a transform apart.
    const angle = (-2 * Math.PI * ((7 * (block % 8) * centerBin) % 8)) / 8;
    const [turnRe, turnIm] = [Math.cos(angle) / fftSize, Math.sin(angle) / fftSize];
    const zero = binAddress(history, block, 0) / 4;
    for (let offset = -size / 2; offset < size / 2; offset++) {
      // What passes one edge of the span comes back in at the other.
      const bin = ((centerBin + offset + 1.5 * fftSize) % fftSize) - fftSize / 2;
      const at = offset < 0 ? offset + size : offset;
      if (bin < lowBin || bin >= lowBin + binCount) {
        re[at] = im[at] = 0;
        continue;
      }
      const gain = response[Math.abs(offset)];
      re[at] = gain * (floats[zero + bin] * turnRe - floats[zero + binCount + bin] * turnIm);
      im[at] = gain * (floats[zero + bin] * turnIm + floats[zero + binCount + bin] * turnRe);
    }
    fft.inverse();
    return { re: re.subarray(size / 16, (size * 15) / 16), im: im.subarray(size / 16, (size * 15) / 16) };
  }
}
