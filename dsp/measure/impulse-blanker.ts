/**
 * Finds pulses of a few milliseconds or less that stand far over their surroundings, and cuts them out. In: I and Q
 * with full scale 1. Out: the same samples with the pulses set to zero, and each pulse's times in seconds and its
 * linear power.
 */
import { median } from "../math/statistics.js";

/**
 * With REACH, a judgement: a pulse must fill under half of the blocks on one side, and longer blocks delay the output.
 */
const BLOCK_SECONDS = 0.001;
/** Blocks either side that set the level. The higher side counts, so that a signal coming on is no pulse. */
const REACH = 15;
const RING = 2 * REACH + 1;
/** Noise power is exponential, so it passes this with a chance of e⁻³⁰: once in 10¹³ samples. */
export const PEAK_OVER_LEVEL = 30;
/** In a block with a pulse, samples over this go too. That takes the pulse's flanks, and e⁻⁵ = 0.7 % of the noise. */
const BLANK_OVER_LEVEL = 5;
/**
 * A pulse this long, and this like itself after the lag, is under about 8 kHz wide. It is a signal on one frequency,
 * which blanking would only spread over the span. Judgements.
 */
const NARROW = { seconds: 1e-4, minSamples: 12, lagSeconds: 5e-5, likeness: 0.8 };

export interface Impulse {
  startSeconds: number;
  endSeconds: number;
  peakPower: number;
  /** The power of its surroundings. */
  backgroundPower: number;
}

export class ImpulseBlanker {
  private readonly blocks: Float32Array[];
  private readonly lengths = new Int32Array(RING);
  private readonly levels = new Float64Array(RING);
  private readonly peaks = new Float64Array(RING);
  private readonly blockSeconds: number;
  private received = 0;
  private filled = 0;

  /** `forward` gets every sample, a little later. `minPower` stands in for a quieter background. */
  constructor(
    private readonly sampleRateHz: number,
    private readonly minPower: number,
    private readonly forward: (iq: Float32Array) => void,
    private readonly found?: (impulse: Impulse) => void,
  ) {
    const blockSamples = Math.max(32, Math.round(sampleRateHz * BLOCK_SECONDS));
    this.blockSeconds = blockSamples / sampleRateHz;
    this.blocks = Array.from({ length: RING }, () => new Float32Array(2 * blockSamples));
  }

  push(iq: Float32Array): void {
    for (let at = 0; at < iq.length;) {
      const block = this.blocks[this.received % RING];
      const part = iq.subarray(at, at + block.length - this.filled);
      block.set(part, this.filled);
      at += part.length;
      this.filled += part.length;
      if (this.filled === block.length) this.closeBlock();
    }
  }

  end(): void {
    if (this.filled > 0) this.closeBlock();
    for (let index = Math.max(0, this.received - REACH); index < this.received; index++) this.release(index);
  }

  private closeBlock(): void {
    const slot = this.received % RING;
    const block = this.blocks[slot];
    const length = this.filled;
    let energy = 0;
    let peak = 0;
    for (let n = 0; n < length; n += 2) {
      const power = block[n] * block[n] + block[n + 1] * block[n + 1];
      energy += power;
      if (power > peak) peak = power;
    }
    this.lengths[slot] = length;
    this.levels[slot] = (2 * energy) / length;
    this.peaks[slot] = peak;
    this.filled = 0;
    if (++this.received > REACH) this.release(this.received - REACH - 1);
  }

  private medianLevel(first: number, last: number): number {
    const levels: number[] = [];
    for (let index = Math.max(0, first); index <= Math.min(last, this.received - 1); index++) {
      levels.push(this.levels[index % RING]);
    }
    return levels.length > 0 ? median(levels) : 0;
  }

  private release(index: number): void {
    const slot = index % RING;
    const iq = this.blocks[slot].subarray(0, this.lengths[slot]);
    const peakPower = this.peaks[slot];
    // Most blocks are cleared by this without the cost of a median. Too short an input has no surroundings.
    if (this.received > REACH && peakPower > PEAK_OVER_LEVEL * Math.min(...this.levels)) {
      const before = this.medianLevel(index - REACH, index - 1);
      const backgroundPower = Math.max(this.minPower, before, this.medianLevel(index + 1, index + REACH));
      if (peakPower > PEAK_OVER_LEVEL * backgroundPower && !this.isNarrow(index, backgroundPower))
        this.blank(iq, index, peakPower, backgroundPower);
    }
    this.forward(iq);
  }

  /** The blocks either side count too, since a pulse may straddle them. */
  private isNarrow(index: number, backgroundPower: number): boolean {
    const lag = 2 * Math.max(1, Math.round(NARROW.lagSeconds * this.sampleRateHz));
    // prettier-ignore
    let count = 0, energy = 0, re = 0, im = 0;
    for (let near = Math.max(0, index - 1); near <= Math.min(index + 1, this.received - 1); near++) {
      const iq = this.blocks[near % RING];
      for (let n = lag; n < this.lengths[near % RING]; n += 2) {
        const power = iq[n] ** 2 + iq[n + 1] ** 2;
        if (power <= BLANK_OVER_LEVEL * backgroundPower) continue;
        count++;
        energy += power;
        re += iq[n] * iq[n - lag] + iq[n + 1] * iq[n + 1 - lag];
        im += iq[n + 1] * iq[n - lag] - iq[n] * iq[n + 1 - lag];
      }
    }
    const isLong = count >= Math.max(NARROW.minSamples, NARROW.seconds * this.sampleRateHz);
    return isLong && Math.hypot(re, im) > NARROW.likeness * energy * (1 - lag / 2 / count);
  }

  private blank(iq: Float32Array, index: number, peakPower: number, backgroundPower: number): void {
    let first = Infinity;
    let last = 0;
    for (let n = 0; n < iq.length / 2; n++) {
      const power = iq[2 * n] ** 2 + iq[2 * n + 1] ** 2;
      if (power > BLANK_OVER_LEVEL * backgroundPower) iq[2 * n] = iq[2 * n + 1] = 0;
      if (power <= PEAK_OVER_LEVEL * backgroundPower) continue;
      first = Math.min(first, n);
      last = n + 1;
    }
    const [startSeconds, endSeconds] = [first, last].map((n) => index * this.blockSeconds + n / this.sampleRateHz);
    this.found?.({ startSeconds, endSeconds, peakPower, backgroundPower });
  }
}
