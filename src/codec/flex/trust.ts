/**
 * How much doubt the words under each FLEX check may carry, in total, in a page that is called complete.
 * A miscorrected word differs from the true one in only a few bits, and those cancel in a sum far more often than its
 * width suggests, so each limit is well below what the width of the check alone would allow.
 */
import { CHECKED_PAGE_DOUBT, UNCHECKED_PAGE_DOUBT } from "../received-word.js";

/** The share of miscorrected words that pass the 4-bit check. */
export const WORD_CHECK_MISS = 0.1;

export const DOUBT_LIMITS = {
  unchecked: UNCHECKED_PAGE_DOUBT,
  numericChecksum: CHECKED_PAGE_DOUBT / 8,
  checksum: CHECKED_PAGE_DOUBT / 2,
  checksumAndSignature: CHECKED_PAGE_DOUBT,
};
