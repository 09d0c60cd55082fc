/**
 * Learns how long a signal's phase can be relied on. A clean transmitter in a steady channel allows nearly coherent
 * detection, worth over 2 dB; edge jitter, fading or a poor estimate of the tones do not. Each candidate memory is
 * scored by the likelihood that it gives to the symbols just decided.
 *
 * In: each symbol's complex correlation, the signal's power, and Es/N0 as a ratio. Out: `share`, the memory to give to
 * `MatchedFilters.detect`.
 */
import type { MatchedFilters } from "./matched-filters.js";

/** A reference lasts 1/(1 - share) symbols: these give 1 to 11, in steps of about 1.6 times. */
const MEMORIES = [0, 0.4, 0.62, 0.76, 0.85, 0.91];
/** The time constant of the scores. A judgement: a steady choice, against following a channel that changes. */
const REMEMBERED_SYMBOLS = 200;
/** A judgement. Above this Es/N0 the choice hardly matters, and small flaws in the model would dominate the scores. */
const MAX_SNR = 15;

export class PhaseMemory {
  /** The share of the phase reference to keep from one symbol to the next. */
  share = MEMORIES[1];
  private readonly likelihoods = new Float64Array(MEMORIES.length);

  learn(filters: MatchedFilters, first: number, count: number, power: number, snr: number): void {
    const weight = (2 * Math.min(snr, MAX_SNR)) / Math.sqrt(power);
    const kept = Math.exp(-count / REMEMBERED_SYMBOLS);
    const measures = filters.measuresFrom(first, count);
    let best = 0;
    for (let index = 0; index < MEMORIES.length; index++) {
      const likelihood = filters.kernels.phaseLikelihood(measures, count, weight, MEMORIES[index]);
      this.likelihoods[index] = kept * this.likelihoods[index] + likelihood;
      if (this.likelihoods[index] > this.likelihoods[best]) best = index;
    }
    this.share = MEMORIES[best];
  }
}
