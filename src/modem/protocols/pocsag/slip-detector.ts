/**
 * Notices when POCSAG is being read a bit or more off its word boundaries. The code is cyclic, so such words still lie
 * within two bits of a codeword, and the track would hold its channel until the next sync word failed to come.
 */
import { countOnes, syndrome } from "../../../codec/bch.js";
import { IDLE_WORD } from "../../../codec/pocsag/words.js";
import type { ReceivedWord } from "../../../codec/received-word.js";
import { hardWord, MAX_RATIO } from "../../../codec/soft-bch.js";

/** The words that it takes to tell a slip. In step, one word in four is a codeword one bit off too. */
const TELLING_RUN = 4;
const SHIFTED_IDLES = Array.from(
  { length: 31 },
  (_, index) => (IDLE_WORD << (index + 1)) | (IDLE_WORD >>> (31 - index)),
).flatMap((word) => [word, ~word]);

function shiftedIdleNear(hard: number): number | undefined {
  for (let index = 0; index < SHIFTED_IDLES.length; index++)
    if (countOnes(hard ^ SHIFTED_IDLES[index]) <= 5) return SHIFTED_IDLES[index];
  return undefined;
}

function costOf(errors: number, bits: number[]): number {
  let cost = 0;
  for (let bit = 0; bit < 32; bit++) if (errors & (1 << (31 - bit))) cost += Math.min(Math.abs(bits[bit]), MAX_RATIO);
  return cost;
}

export class SlipDetector {
  /** For one bit early and one late: how many words in a row were codewords there, and how many of those were not here. */
  private readonly runs = [
    { words: 0, better: 0 },
    { words: 0, better: 0 },
  ];
  private lastIdle?: number;

  /** `bits` holds the ratios of a word and of one more bit; `before` is that of the bit before it. */
  hasSlipped(before: number, bits: number[], { value }: ReceivedWord): boolean {
    const hard = hardWord(bits);
    // A wrong parity bit alone may be the sender's.
    const hasErrors = (hard ^ value) >>> 1 !== 0;
    const shifted = [(Number(before > 0) << 31) | (hard >>> 1), (hard << 1) | Number(bits[32] > 0)];
    this.runs.forEach((run, side) => {
      const isCodeword = syndrome(shifted[side]) === 0;
      run.words = isCodeword ? run.words + 1 : 0;
      run.better = isCodeword ? run.better + Number(hasErrors) : 0;
    });
    const isOffByOne = hasErrors && this.runs.some(({ words, better }) => words >= TELLING_RUN && better >= 2);
    return isOffByOne || this.isShiftedIdle(hard, bits, value);
  }

  /** Idle words are most of the traffic, and one shift of them lies only six bits from the inverted sync word. */
  private isShiftedIdle(hard: number, bits: number[], value: number): boolean {
    const last = this.lastIdle;
    const near = value === IDLE_WORD ? undefined : shiftedIdleNear(hard);
    const lead = near === undefined ? -Infinity : costOf(value ^ hard, bits) - costOf(near ^ hard, bits);
    this.lastIdle = lead > -MAX_RATIO / 2 ? near : undefined;
    return lead > MAX_RATIO / 2 || (this.lastIdle !== undefined && this.lastIdle === last);
  }
}
