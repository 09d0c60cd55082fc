/** A codeword as the soft decoder hands it to the POCSAG and FLEX page decoders. */
export interface ReceivedWord {
  /** The likeliest codeword, unsigned, with bit 31 first on air for both protocols. */
  value: number;
  /** The estimated probability, 0 to 1, that `value` is not what was sent. Noise gives about 1. */
  doubt: number;
  correctedBits: number;
}

/** A word with more doubt than this is lost: nothing may be read from it. */
export const LOST_WORD_DOUBT = 0.2;
/** A page with no checksum is complete only if the doubts of all the words it needs add up to less than this. */
export const UNCHECKED_PAGE_DOUBT = 0.001;
/** The same for words that a passing message checksum vouches for. */
export const CHECKED_PAGE_DOUBT = 0.5;
