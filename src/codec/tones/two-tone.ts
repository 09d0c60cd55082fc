/** Two-tone paging: tone A, then at once tone B. An all-call is one long tone. */
import { UsageError } from "../../common/errors.js";

export interface ToneLengths {
  aSeconds: number;
  bSeconds: number;
  allCallSeconds: number;
}

export type PairLengths = Pick<ToneLengths, "aSeconds" | "bSeconds">;

export const USUAL_LENGTHS: ToneLengths = { aSeconds: 1, bSeconds: 3, allCallSeconds: 8 };
/**
 * The shorter timings that a receiver takes without being told. The choice is our own. Equal lengths are left
 * out, since bench/tones.js found pages in tunes with them.
 */
export const SHORT_LENGTHS: PairLengths[] = [
  { aSeconds: 1, bSeconds: 1.5 },
  { aSeconds: 0.4, bSeconds: 0.8 },
  { aSeconds: 2.7, bSeconds: 0.8 },
];
export const [MIN_TONE_SECONDS, MAX_TONE_SECONDS] = [0.3, 15];
/** Above CTCSS, which ends at 254 Hz, and inside the passband of a voice channel. */
export const [MIN_TONE_HZ, MAX_TONE_HZ] = [280, 3100];
/** A pager takes a tone that is this near to its own. */
const MIN_TONE_RATIO = 1.015;

/** Fills in the usual lengths. Throws a UsageError for one out of range. */
export function toneLengthsOf(given: Partial<ToneLengths> = {}): ToneLengths {
  const { aSeconds = USUAL_LENGTHS.aSeconds, bSeconds = USUAL_LENGTHS.bSeconds } = given;
  const lengths = { aSeconds, bSeconds, allCallSeconds: given.allCallSeconds ?? USUAL_LENGTHS.allCallSeconds };
  for (const seconds of Object.values(lengths)) {
    if (seconds >= MIN_TONE_SECONDS && seconds <= MAX_TONE_SECONDS) continue;
    throw new UsageError(`a tone must last from ${MIN_TONE_SECONDS} to ${MAX_TONE_SECONDS} s; got ${seconds}`);
  }
  return lengths;
}

export function checkTones(tonesHz: readonly number[] | undefined): readonly number[] {
  if (!Array.isArray(tonesHz) || tonesHz.length < 1 || tonesHz.length > 2) {
    throw new UsageError("a two-tone page needs two tones in Hz, such as 600.9,788.5, or one for an all-call");
  }
  for (const hz of tonesHz) {
    if (typeof hz === "number" && hz >= MIN_TONE_HZ && hz <= MAX_TONE_HZ) continue;
    throw new UsageError(`a tone must be from ${MIN_TONE_HZ} to ${MAX_TONE_HZ} Hz; got ${hz}`);
  }
  if (tonesHz.length === 2 && Math.max(...tonesHz) / Math.min(...tonesHz) < MIN_TONE_RATIO) {
    throw new UsageError(
      `a pager cannot tell ${tonesHz.join(" Hz from ")} Hz: the tones must be 1.5 % apart. For an all-call, give one tone`,
    );
  }
  return tonesHz;
}
