/** Asks each protocol's encoder for symbols, and gives them in one form. */
import { isFlexMode, modeInfo, type Mode } from "../codec/modes.js";
import { encodePocsag, transmissionBits, type PocsagOptions } from "../codec/pocsag/encoder.js";
import type { PocsagPage } from "../codec/pocsag/page-words.js";
import { UsageError } from "../common/errors.js";

export type EncodingOptions = PocsagOptions;

export interface Symbols {
  /** In thirds of the outer deviation, on the protocol's standard tones. */
  levels: Int8Array;
  baud: number;
  /** In the order in which the pages were given. */
  pageEndSeconds: number[];
}

/** By two bits, the first on air being the higher. */
const PAIR_LEVELS = [-3, -1, 3, 1];

function pocsagSymbols(mode: Mode, pages: readonly PocsagPage[], options: PocsagOptions): Symbols {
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
  return { levels, baud, pageEndSeconds: transmission.pageEndBits.map((bit) => bit / bitRate) };
}

export function encodeSymbols(mode: Mode, pages: readonly PocsagPage[], options: EncodingOptions): Symbols {
  if (isFlexMode(mode)) throw new UsageError(`${mode} cannot be sent; use a POCSAG mode`);
  return pocsagSymbols(mode, pages, options);
}
