/** Finds the sync word and the preamble among the symbols of an FSK signal. */
import { countOnes } from "../../../codec/bch.js";
import type { FskProtocol } from "../../../codec/modes.js";
import { PROTOCOL_TRAITS } from "../protocol-traits.js";

/**
 * How a preamble's length is scored: it starts where the score, counted back from the sync word, peaks. Judgements:
 * random bits lose 1 each on average, and three right bits make up for an error.
 */
const SCORE = { match: 1, unclear: -0.4, mismatch: -3 };

export interface SyncPosition {
  /** The symbol after the last one of the preamble. */
  symbol: number;
  /** Symbols in one bit there: FLEX starts every frame at 1600 Bd. */
  repeat: number;
}

/** The first sync word from symbol `from` on, in either polarity. */
export function findSync(
  values: Float32Array,
  center: number,
  protocol: FskProtocol,
  repeat: number,
  maxErrors: number,
  from = 0,
): SyncPosition | undefined {
  const { syncWord, bitsBeforeSync } = PROTOCOL_TRAITS[protocol];
  const registers = new Int32Array(repeat);
  for (let k = Math.max(0, from); k < values.length; k++) {
    registers[k % repeat] = (registers[k % repeat] << 1) | Number(values[k] > center);
    const errors = registers.reduce((total, register) => total + countOnes(register ^ syncWord), 0);
    const first = k + 1 - 32 * repeat;
    if (first >= from && Math.min(errors, 32 * repeat - errors) <= maxErrors * repeat) {
      return { symbol: first - bitsBeforeSync * repeat, repeat };
    }
  }
  return undefined;
}

/** Whether the bits before a sync word, read at one symbol a bit, announce twice that symbol rate. */
export function announcesDoubleRate(
  values: Float32Array,
  center: number,
  protocol: FskProtocol,
  { symbol }: SyncPosition,
): boolean {
  const traits = PROTOCOL_TRAITS[protocol];
  const before = values.subarray(Math.max(0, symbol), symbol + traits.bitsBeforeSync);
  return traits.announcesDoubleRate(before.reduce((bits, value) => (bits << 1) | Number(value > center), 0));
}

/** Alternating bits before the sync word, riding over the odd error. */
export function countPreamble(levels: Float32Array, { symbol, repeat }: SyncPosition): number {
  const lengths = [1, -1].map((lastSign) => {
    let best = { score: 0, bits: 0 };
    for (let bits = 1, score = 0; symbol - bits * repeat >= 0; bits++) {
      const first = symbol - bits * repeat;
      const agreement = (levels[first] + levels[first + repeat - 1]) * lastSign * (-1) ** bits;
      score += agreement === 0 ? SCORE.unclear : agreement > 0 ? SCORE.match : SCORE.mismatch;
      if (score > best.score) best = { score, bits };
    }
    return best.bits;
  });
  return Math.max(...lengths);
}
