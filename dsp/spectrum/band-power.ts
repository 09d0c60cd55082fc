/**
 * A power spectrum that gives the power in any band at once, from its running sum. In: linear power in evenly spaced
 * bins, in any unit. Out: power in that unit for a band in hertz, and noise in that unit per hertz.
 */

import { sum } from "../math/statistics.js";

export interface FrequencyRange {
  lowHz: number;
  highHz: number;
}

/** A judgement: more slices fit between signals, but each is noisier. */
const FLOOR_SLICES = 128;
/**
 * Noise is judged from the slices within this factor of its own mean, which leaves out signals but little noise. The
 * factor (2 dB) is a judgement between the two.
 */
const FLOOR_SPREAD = 1.6;

export class BandPower {
  private readonly sums: Float64Array;

  constructor(
    readonly bins: number,
    readonly binHz: number,
    /** The middle of bin 0. */
    public firstHz = 0,
  ) {
    this.sums = new Float64Array(bins + 1);
  }

  /** Takes linear power for each bin. */
  set(power: ArrayLike<number>): this {
    const { sums, bins } = this;
    for (let bin = 0, total = 0; bin < bins; bin++) sums[bin + 1] = total += power[bin];
    return this;
  }

  /** The power under a frequency, taking each bin as evenly filled. */
  below(hz: number): number {
    const { sums, bins } = this;
    const position = (hz - this.firstHz) / this.binHz + 0.5;
    if (position <= 0) return 0;
    if (position >= bins) return sums[bins];
    const bin = Math.floor(position);
    return sums[bin] + (position - bin) * (sums[bin + 1] - sums[bin]);
  }

  around(centerHz: number, widthHz: number): number {
    return this.below(centerHz + widthHz / 2) - this.below(centerHz - widthHz / 2);
  }

  get total(): number {
    return this.sums[this.bins];
  }

  /** Noise power per hertz. It holds as long as a fifth of the range is free of signals. */
  noiseDensity({ lowHz, highHz }: FrequencyRange, minSliceBins: number): number {
    const count = Math.max(1, Math.min(FLOOR_SLICES, Math.floor((highHz - lowHz) / (minSliceBins * this.binHz))));
    const sliceHz = (highHz - lowHz) / count;
    const slices = new Float64Array(count).map((_, index) => this.around(lowHz + (index + 0.5) * sliceHz, sliceHz));
    slices.sort();
    let mean = slices[Math.floor(count / 6)];
    let total = 0;
    for (let taken = 0; taken < count && slices[taken] <= FLOOR_SPREAD * mean;) {
      total += slices[taken++];
      mean = Math.max(mean, total / taken);
    }
    return mean / sliceHz;
  }
}

/**
 * The band that holds all but `shareOutside` of the power, half of that on either side. Its edges are in bins, with
 * bin k reaching from k to k + 1. Bins may be negative, as where noise was taken away.
 */
export function occupiedBand(
  power: ArrayLike<number> & Iterable<number>,
  shareOutside: number,
): { low: number; high: number } {
  const { length } = power;
  const outside = (Math.max(sum(power), 0) * shareOutside) / 2;
  // Noise can make the running total pass the mark early, so the last time that it does counts.
  const binsOutside = (binAt: (step: number) => number): number => {
    let bins = 0;
    for (let step = 0, total = 0; step < length; step++) {
      const value = power[binAt(step)];
      if (total < outside && total + value >= outside) bins = step + (outside - total) / value;
      total += value;
    }
    return bins;
  };
  return { low: binsOutside((step) => step), high: length - binsOutside((step) => length - 1 - step) };
}

/** How many bins the occupied band touches. */
export function occupiedBins(power: ArrayLike<number> & Iterable<number>, shareOutside: number): number {
  const { low, high } = occupiedBand(power, shareOutside);
  return Math.ceil(high) - Math.floor(low);
}
