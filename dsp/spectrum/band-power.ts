/** A power spectrum that gives the power in any band at once, from its running sum. */

export interface FrequencyRange {
  lowHz: number;
  highHz: number;
}

const FLOOR_SLICES = 128;
/** Noise is judged from the slices within this factor of its own mean, which leaves out signals but little noise. */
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
    for (let bin = 0, sum = 0; bin < bins; bin++) sums[bin + 1] = sum += power[bin];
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
    let sum = 0;
    for (let taken = 0; taken < count && slices[taken] <= FLOOR_SPREAD * mean;) {
      sum += slices[taken++];
      mean = Math.max(mean, sum / taken);
    }
    return mean / sliceHz;
  }
}
