/**
 * Measures how far a block of decided symbols lies from the waveform expected. With the expected phase taken out, the
 * step in phase from a symbol at level a to the next at level b is
 *
 *     2π·( carrier error·T + deviation error·T·(a + b)/2 - deviation·(b - a)·timing error )
 *
 * The last term is a vernier: far finer than the timing of the envelope, but it repeats every 1/(2·deviation) seconds.
 *
 * In: the `path` and `measures` of the matched filters. Out: ToneErrors, each left out if the block does not show it.
 */
import type { MatchedFilters } from "./matched-filters.js";

export interface Estimate {
  error: number;
  variance: number;
}

export interface ToneErrors {
  /** In radians a symbol. */
  carrier?: Estimate;
  deviation?: Estimate;
  /** Whether both tones lasted for more than a symbol somewhere. Until they have, the deviation is only roughly known. */
  hasSteadyTones?: boolean;
  /** In symbols; positive when the signal is late. */
  envelopeTiming?: Estimate;
  /** Radians for each unit of rise in level, over the first and second halves of the block and over the whole. */
  vernier?: { first: Estimate; second: Estimate; whole: Estimate };
}

/** Places in the kernel's Errors. */
const FIELD = {
  carrier: 0,
  deviation: 2,
  envelopeTiming: 4,
  first: 6,
  second: 8,
  whole: 10,
  hasSteadyTones: 12,
} as const;

const estimateAt = (results: Float64Array, at: number): Estimate => ({ error: results[at], variance: results[at + 1] });

function ifKnown(results: Float64Array, at: number): Estimate | undefined {
  return results[at + 1] < Infinity ? estimateAt(results, at) : undefined;
}

/** Call it after `filters.follow(shift)`. `snr` is Es/N0 as a ratio. */
export function measureToneErrors(
  filters: MatchedFilters,
  first: number,
  count: number,
  levels: 2 | 4,
  shift: number,
  snr: number,
): ToneErrors {
  const { work, results } = filters.room;
  // prettier-ignore
  filters.kernels.measureErrors(
    filters.measuresFrom(first, count), filters.path.byteOffset + first, count, levels, shift / filters.samples, snr,
    work.byteOffset, results.byteOffset,
  );
  const whole = ifKnown(results, FIELD.whole);
  return {
    carrier: ifKnown(results, FIELD.carrier),
    deviation: ifKnown(results, FIELD.deviation),
    hasSteadyTones: results[FIELD.hasSteadyTones] === 1,
    envelopeTiming: ifKnown(results, FIELD.envelopeTiming),
    vernier: whole && { first: estimateAt(results, FIELD.first), second: estimateAt(results, FIELD.second), whole },
  };
}
