/**
 * Notices a block in which the symbol count may have slipped. A block is sent a bit of every word at a time, so after a
 * slip the words are still codewords, but in each other's places and phases. Two traces remain. The block with the
 * splice has words that are half one and half another, which are no codewords or have errors only near one end. In
 * every later block, the words that wrap round are read a bit early or late, which also puts errors at their ends.
 */
import type { Seam } from "../../../codec/flex/decoder.js";
import { CONTRADICTION, MAX_RATIO, type SoftWord } from "../../../codec/soft-bch.js";

/** A splice further in than the first or last four bits leaves most words past correcting. */
const END_BITS = 0xf000000f;
const PARITY_BIT = 1;
/** Where a word that is read one bit early or late has its errors. */
const WRAPPED_BITS = { early: 0x80000001, late: 0x00000003 };
const MIN_CONTRADICTIONS = 2;

/** `words[index]` was decoded from `ratios[index]` and every `words.length`th ratio after it. */
export function findSeam(words: SoftWord[], ratios: number[]): Seam | undefined {
  if (words.filter(({ evidence }) => evidence < CONTRADICTION).length >= MIN_CONTRADICTIONS) return "splice";
  if (words.every(({ correctedBits }) => correctedBits === 0)) return undefined;
  const errors = words.map(({ value, correctedBits }, index) => {
    let wrong = 0;
    for (let bit = 0; bit < 32 && correctedBits > 0; bit++) {
      const mask = 1 << (31 - bit);
      if (ratios[index + bit * words.length] * (value & mask ? 1 : -1) <= -MAX_RATIO) wrong |= mask;
    }
    return wrong;
  });
  // Errors in the middle of words too, or in many parity bits, are the sender's or the channel's.
  if (errors.some((wrong) => wrong & ~END_BITS)) return undefined;
  const hasWrongParity = errors.filter((wrong) => wrong & PARITY_BIT).length > words.length / 4;
  const telling = errors.map((wrong) => (hasWrongParity ? wrong & ~PARITY_BIT : wrong));
  // One error alone is a trace only where a slip of a symbol or two would put it.
  const wrapped = Math.max(2, words.length / 8);
  const isWrapped =
    telling.slice(0, wrapped).some((wrong) => wrong & WRAPPED_BITS.early) ||
    telling.slice(-wrapped).some((wrong) => wrong & WRAPPED_BITS.late);
  return isWrapped || telling.filter(Boolean).length > 1 ? "trace" : undefined;
}
