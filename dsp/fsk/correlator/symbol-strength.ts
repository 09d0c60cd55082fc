/**
 * The signal and the noise in a block, and at each of its symbols. dsp/kernels/tones/strength.ts has the method.
 *
 * In: the `measures` of the matched filters. Out: powers with full scale 1, Es/N0 as a ratio, and a weight for each
 * symbol.
 */
import type { MatchedFilters } from "./matched-filters.js";

export class SymbolStrength {
  /** Means over the block: the signal's power, the noise in one symbol's correlation, and all the power in the channel. */
  power = 0;
  noise = 0;
  channelPower = 0;
  /** Es/N0 in the deepest fade of the block. */
  minSnr = 0;

  /**
   * `dimensions` is the channel's noise bandwidth over the symbol rate. The filters' `room.weights` gets what turns each
   * symbol's difference of correlations into a log-likelihood ratio.
   */
  measure(filters: MatchedFilters, first: number, count: number, dimensions: number): void {
    const { weights, work, results } = filters.room;
    const measures = filters.measuresFrom(first, count);
    filters.kernels.measureStrength(
      measures,
      count,
      dimensions,
      weights.byteOffset,
      work.byteOffset,
      results.byteOffset,
    );
    this.power = results[0];
    this.noise = results[1];
    this.channelPower = results[2];
    this.minSnr = results[3];
  }

  get snr(): number {
    return this.power / this.noise;
  }
}
