/**
 * Cuts stretches of narrow bands out of one wide stream, by overlap-save: every block is transformed once, and each
 * band that is wanted then costs only a small inverse transform. Blocks that no band wants cost a copy.
 * The filter has no delay and unit gain, so times and levels carry over.
 *
 * In: IQ in chunks of any length, and requests in Hz and seconds. Out: for each request, IQ at the input's rate over
 * `decimation`.
 */
import { sharedFft } from "../spectrum/fft.js";

/** A judgement: more bins give steeper edges, and a larger forward transform. */
const OUTPUT_BINS = 1024;
/** The share of a block that is thrown away at each end. */
const GUARD = 1 / 8;
const KEPT_SAMPLES = OUTPUT_BINS * (1 - 2 * GUARD);
/** A raised-cosine edge this wide has died away within the guard. */
const EDGE_BINS = 32;
/** A shift by a multiple of this many bins turns a whole number of times from one block to the next. */
const SHIFT_STEP_BINS = 4;

/** Complex samples, I then Q. */
export interface Samples {
  iq: Float32Array;
  sampleRateHz: number;
}

/** Part of a wider stream: its 0 Hz lies at `centerHz` there, and its first sample at `startSeconds`. */
export interface Baseband extends Samples {
  centerHz: number;
  startSeconds: number;
}

export interface BandRequest {
  /** Rounded by up to 0.2 % of the output rate; the result says to what. */
  centerHz: number;
  /** The filter is flat this far either side, and shut 3 % of the output rate further out. */
  halfWidthHz: number;
  startSeconds: number;
  endSeconds: number;
  deliver(band: Baseband): void;
}

interface OpenBand {
  request: BandRequest;
  centerBin: number;
  gains: Float32Array;
  firstSample: number;
  iq: Float32Array;
}

/** The greatest power of two that keeps the rate at `minRateHz` or more. */
export function decimationFor(sampleRateHz: number, minRateHz: number): number {
  return 2 ** Math.max(0, Math.floor(Math.log2(sampleRateHz / minRateHz)));
}

export class BandExtractor {
  private readonly outputRateHz: number;
  private readonly size: number;
  private readonly block: Float32Array;
  private readonly bins: { re: Float32Array; im: Float32Array };
  /** Latest first. */
  private readonly waiting: BandRequest[];
  private open: OpenBand[] = [];
  private filled: number;
  private inputSamples = 0;
  private outputSamples = 0;

  constructor(
    sampleRateHz: number,
    private readonly decimation: number,
    requests: BandRequest[],
  ) {
    this.outputRateHz = sampleRateHz / decimation;
    this.size = OUTPUT_BINS * decimation;
    this.block = new Float32Array(2 * this.size);
    this.bins = { re: new Float32Array(this.size), im: new Float32Array(this.size) };
    this.filled = this.size * GUARD;
    this.waiting = requests.toSorted((a, b) => b.startSeconds - a.startSeconds);
  }

  private get finished(): boolean {
    return this.waiting.length + this.open.length === 0;
  }

  push(iq: Float32Array): void {
    this.inputSamples += iq.length / 2;
    for (let at = 0; at < iq.length;) {
      const part = iq.subarray(at, at + 2 * (this.size - this.filled));
      this.block.set(part, 2 * this.filled);
      at += part.length;
      this.filled += part.length / 2;
      if (this.filled === this.size) this.processBlock(Infinity);
    }
  }

  /** Delivers every remaining request, cut short where the input ended. */
  end(): void {
    const lastSample = Math.floor(this.inputSamples / this.decimation);
    while (!this.finished) {
      this.block.fill(0, 2 * this.filled);
      this.filled = this.size;
      this.processBlock(lastSample);
    }
  }

  private processBlock(lastSample: number): void {
    const blockEnd = this.outputSamples + KEPT_SAMPLES;
    const isLast = blockEnd >= lastSample;
    while (this.waiting.length > 0) {
      const request = this.waiting[this.waiting.length - 1];
      if (!isLast && request.startSeconds * this.outputRateHz >= blockEnd) break;
      this.open.push(this.openBand(request));
      this.waiting.pop();
    }
    if (this.open.length > 0) this.transformBlock();
    this.open = this.open.filter((band) => {
      this.fill(band);
      if (!isLast && band.firstSample + band.iq.length / 2 > blockEnd) return true;
      band.request.deliver({
        iq: band.iq.subarray(0, Math.max(0, 2 * (lastSample - band.firstSample))),
        sampleRateHz: this.outputRateHz,
        centerHz: (band.centerBin * this.outputRateHz) / OUTPUT_BINS,
        startSeconds: band.firstSample / this.outputRateHz,
      });
      return false;
    });
    this.block.copyWithin(0, 2 * KEPT_SAMPLES * this.decimation);
    this.filled -= KEPT_SAMPLES * this.decimation;
    this.outputSamples = blockEnd;
  }

  private openBand(request: BandRequest): OpenBand {
    const binHz = this.outputRateHz / OUTPUT_BINS;
    const centerBin = SHIFT_STEP_BINS * Math.round(request.centerHz / binHz / SHIFT_STEP_BINS);
    const flatBins = Math.min(request.halfWidthHz / binHz, OUTPUT_BINS / 2 - (this.decimation > 1 ? EDGE_BINS : 0));
    const gains = Float32Array.from({ length: OUTPUT_BINS }, (_, index) => {
      const beyond = Math.min(1, Math.max(0, (Math.abs(index - OUTPUT_BINS / 2) - flatBins) / EDGE_BINS));
      return (0.5 + 0.5 * Math.cos(Math.PI * beyond)) / this.size;
    });
    const firstSample = Math.max(0, Math.floor(request.startSeconds * this.outputRateHz));
    const samples = Math.max(0, Math.ceil(request.endSeconds * this.outputRateHz) - firstSample);
    return { request, centerBin, gains, firstSample, iq: new Float32Array(2 * samples) };
  }

  private transformBlock(): void {
    const { block, size } = this;
    const fft = sharedFft(size);
    const { re, im } = fft;
    for (let n = 0; n < size; n++) {
      re[n] = block[2 * n];
      im[n] = block[2 * n + 1];
    }
    fft.forward();
    this.bins.re.set(re);
    this.bins.im.set(im);
  }

  private fill({ centerBin, gains, firstSample, iq }: OpenBand): void {
    const { bins, size } = this;
    const fft = sharedFft(OUTPUT_BINS);
    const { re, im } = fft;
    for (let index = 0; index < OUTPUT_BINS; index++) {
      const from = (centerBin + index - OUTPUT_BINS / 2) & (size - 1);
      re[index ^ (OUTPUT_BINS / 2)] = bins.re[from] * gains[index];
      im[index ^ (OUTPUT_BINS / 2)] = bins.im[from] * gains[index];
    }
    fft.inverse();
    const at = this.outputSamples - firstSample;
    for (let n = Math.max(0, -at); n < Math.min(KEPT_SAMPLES, iq.length / 2 - at); n++) {
      iq[2 * (at + n)] = re[OUTPUT_BINS * GUARD + n];
      iq[2 * (at + n) + 1] = im[OUTPUT_BINS * GUARD + n];
    }
  }
}

/** One band of samples that are all in memory, at the lowest rate of `minRateHz` or more. */
export function extractBand(from: Samples, centerHz: number, halfWidthHz: number, minRateHz: number): Baseband {
  const bands: Baseband[] = [];
  const endSeconds = from.iq.length / 2 / from.sampleRateHz;
  const extractor = new BandExtractor(from.sampleRateHz, decimationFor(from.sampleRateHz, minRateHz), [
    { centerHz, halfWidthHz, startSeconds: 0, endSeconds, deliver: (band) => bands.push(band) },
  ]);
  extractor.push(from.iq);
  extractor.end();
  return bands[0];
}
