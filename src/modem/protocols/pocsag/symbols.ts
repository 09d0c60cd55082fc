/** POCSAG pages as symbols for the transmitter. */
import { type Mode, modeInfo } from "../../../codec/modes.js";
import type { OutgoingPage } from "../../../codec/page.js";
import { encodePocsag, type PocsagOptions, transmissionBits, WORD_BITS } from "../../../codec/pocsag/encoder.js";
import { SLOTS_PER_BATCH } from "../../../codec/pocsag/words.js";
import type { Exit, ModeRun, Symbols } from "../../transmit/symbols.js";

/** By two bits, the first on air being the higher. */
const PAIR_LEVELS = [-3, -1, 3, 1];

export function pocsagSymbols(pages: OutgoingPage[], options: PocsagOptions, isFollowed: boolean): Symbols {
  const { mode } = pages[0];
  const { baud, bitRate, levels: levelCount } = modeInfo(mode);
  const transmission = encodePocsag(pages, options);
  const bits = transmissionBits(transmission);
  const levels = new Int8Array((bits.length * baud) / bitRate);
  for (let symbol = 0; symbol < levels.length; symbol++) {
    if (levelCount === 2) levels[symbol] = bits[symbol] ? -3 : 3;
    // 1010 in pairs would be one steady tone, so a 4-level preamble swings between the outer tones instead.
    else if (2 * symbol < transmission.preambleBits) levels[symbol] = symbol % 2 ? -3 : 3;
    else levels[symbol] = PAIR_LEVELS[2 * bits[2 * symbol] + bits[2 * symbol + 1]];
  }
  const exitAt = (bit: number): Exit => ({
    seconds: bit / bitRate,
    idleSeconds: WORD_BITS / bitRate,
    // The transmission ends with a whole batch, and each has a sync word.
    idleCount: ((bits.length - bit) / WORD_BITS) % (SLOTS_PER_BATCH + 1),
  });
  return {
    runs: [{ mode, levels, baud }, ...(isFollowed ? [runOut(mode)] : [])],
    exits: transmission.pageEndBits.toSorted((a, b) => a - b).map(exitAt),
    pageStartSeconds: transmission.pageStartBits.map((bit) => bit / bitRate),
    pageEndSeconds: transmission.pageEndBits.map((bit) => bit / bitRate),
  };
}

/**
 * Goes between POCSAG and whatever follows at another rate. A decoder that is still in step would make pages out of
 * that; two words of preamble at its own rate make it let go.
 */
function runOut(mode: Mode): ModeRun {
  return { mode, baud: modeInfo(mode).baud, levels: new Int8Array(64).map((_, symbol) => (symbol % 2 ? 3 : -3)) };
}
