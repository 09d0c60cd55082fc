/**
 * A cheap look for clipping. In: raw samples of any format. Out: the share of values at either end of the format's
 * range, and the mean power in dBFS. sample-health.ts reads every sample, and also finds a limit short of full scale.
 */
import { QUANTUM, SAMPLE_LAYOUTS, storedValues, type SampleFormat } from "../sample-format.js";

/** Odd, so as to see both I and Q. The size is a judgement: more costs less, and needs more input to see rare clipping. */
const STRIDE = 31;
/** In formats with fine steps. A clean full-scale sine is beyond this for (2/π)·acos(0.9999) = 0.9 % of the time. */
const NEAR_FULL_SCALE = 0.9999;

export class ClippingMeter {
  /** Values looked at, and those of them that were clipped. */
  seen = 0;
  clipped = 0;
  private energy = 0;

  /** Looks at every `stride`th value. */
  constructor(
    private readonly format: SampleFormat,
    private readonly stride = STRIDE,
  ) {}

  /** `bytes` must start on a whole value. */
  add(bytes: Uint8Array): this {
    const { zero, fullScale } = SAMPLE_LAYOUTS[this.format];
    // Two's complement stops one step short of full scale on the positive side.
    const limit = Math.min(NEAR_FULL_SCALE, 1 - QUANTUM[this.format]);
    const values = storedValues(bytes, this.format);
    for (let index = 0; index < values.length; index += this.stride, this.seen++) {
      const size = Math.abs(values[index] - zero) / fullScale;
      // Floats beyond full scale were evidently not limited by it.
      if (size >= limit && size <= 1) this.clipped++;
      if (size < Infinity) this.energy += size * size;
    }
    return this;
  }

  get clippedShare(): number {
    return this.clipped / Math.max(1, this.seen);
  }

  /** A full-scale complex tone is 0 dBFS. */
  get levelDbfs(): number {
    return 10 * Math.log10((SAMPLE_LAYOUTS[this.format].valuesPerSample * this.energy) / Math.max(1, this.seen));
  }
}
