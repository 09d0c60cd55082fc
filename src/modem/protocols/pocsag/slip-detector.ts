/**
 * Notices when POCSAG is being read a bit or more off its word boundaries. The code is cyclic, so such words still lie
 * within two bits of a codeword, and would otherwise pass as pages until the next sync word.
 */
import { countOnes, syndrome } from "../../../codec/bch.js";
import { IDLE_WORD } from "../../../codec/pocsag/words.js";
import type { ReceivedWord } from "../../../codec/received-word.js";
import { MAX_RATIO } from "../../../codec/soft-bch.js";

/** The words that it takes to tell a slip: no more than Presence holds back, so that all of them can be withdrawn. */
const TELLING_RUN = 4;
const SHIFTED_IDLES = Array.from(
  { length: 31 },
  (_, index) => (IDLE_WORD << (index + 1)) | (IDLE_WORD >>> (31 - index)),
).flatMap((word) => [word, ~word]);

export class SlipDetector {
  /** For one bit early and one late: how many words in a row were codewords there, and how many of those were not here. */
  private readonly runs = [
    { words: 0, better: 0 },
    { words: 0, better: 0 },
  ];
  private lastIdle?: number;

  /** `bits` holds the ratios of a word and of one more bit; `before` is that of the bit before it. */
  hasSlipped(before: number, bits: number[], { value, correctedBits }: ReceivedWord): boolean {
    let hard = 0;
    for (let bit = 0; bit < 32; bit++) hard = (hard << 1) | Number(bits[bit] > 0);
    const shifted = [(Number(before > 0) << 31) | (hard >>> 1), (hard << 1) | Number(bits[32] > 0)];
    this.runs.forEach((run, side) => {
      const isCodeword = syndrome(shifted[side]) === 0;
      run.words = isCodeword ? run.words + 1 : 0;
      run.better = isCodeword ? run.better + Number(correctedBits > 0) : 0;
    });
    const isOffByOne = correctedBits > 0 && this.runs.some(({ words, better }) => words >= TELLING_RUN && better >= 2);
    return isOffByOne || this.isShiftedIdle(hard, bits, value);
  }

  /** Idle words are most of the traffic, and one shift of them lies only six bits from the inverted sync word. */
  private isShiftedIdle(hard: number, bits: number[], value: number): boolean {
    const costOf = (word: number): number =>
      bits
        .slice(0, 32)
        .reduce(
          (sum, ratio, bit) => sum + ((word ^ hard) & (1 << (31 - bit)) ? Math.min(Math.abs(ratio), MAX_RATIO) : 0),
          0,
        );
    const last = this.lastIdle;
    const near = value === IDLE_WORD ? undefined : SHIFTED_IDLES.find((idle) => countOnes(hard ^ idle) <= 5);
    const lead = near === undefined ? -Infinity : costOf(value) - costOf(near);
    this.lastIdle = lead > -MAX_RATIO / 2 ? near : undefined;
    return lead > MAX_RATIO / 2 || (this.lastIdle !== undefined && this.lastIdle === last);
  }
}
