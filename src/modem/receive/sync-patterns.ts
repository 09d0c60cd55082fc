/** The known symbols by which each mode is found. Levels are as sent with normal polarity. */
import type { TonePattern } from "../../../dsp/fsk/correlator/tone-search.js";
import type { Pattern } from "../../../dsp/fsk/demodulator.js";
import {
  airBits,
  levelsOf,
  SPEED_CODES,
  SYNC_BAUD,
  sync1Bits,
  type SyncKind,
} from "../../codec/flex/frame/frame-layout.js";
import { isFlexMode, type Mode, modeInfo, type PocsagMode } from "../../codec/modes.js";
import { IDLE_WORD, SYNC_WORD } from "../../codec/pocsag/words.js";
import type { Lock } from "./threads/messages.js";

export const POCSAG_SYNC_BITS = airBits(SYNC_WORD, 32);
/** A run of idle words, read 18 bits off and mirrored, differs from the sync word in only six places. */
export const SYNC_LOOKALIKE = levelsOf(airBits((IDLE_WORD << 18) | (IDLE_WORD >>> 14), 32), 2);
export const SYNC_KINDS = Object.keys(SPEED_CODES) as SyncKind[];
/** Sync 1 opens with dotting, which idle fill matches as well and which real transmitters key up in the middle of. */
export const FLEX_DOTTING_SYMBOLS = 32;
/** The rest of it: A, B and inverted A. */
export const FLEX_SYNCS = Object.fromEntries(
  SYNC_KINDS.map((kind) => [kind, levelsOf(sync1Bits(kind).slice(FLEX_DOTTING_SYMBOLS), 2)]),
) as Record<SyncKind, number[]>;
/** The longest sync, POCSAG's at 512 bit/s, and a little more. */
export const SYNC_SECONDS = 0.066;
const PREAMBLE_SYMBOLS = 64;

/** In noise a contrast has a standard deviation of 0.74/√symbols. These pass about once in ten seconds a channel. */
const MIN_CONTRAST = { preamble: 0.46, sync: 0.7 };

export function dotting(count: number, first: number): number[] {
  return Array.from({ length: count }, (_, index) => (index % 2 ? -first : first));
}

/** The parts of FLEX's sync 1 that are the same at every speed. The rest is checked afterwards, so this can be lax. */
export const FLEX_PATTERN: TonePattern = {
  baud: SYNC_BAUD,
  levels: FLEX_SYNCS.flex1600.map((level, index) => ((index >= 16 && index < 48) || index >= 64 ? level : 0)),
  minContrast: 0.42,
};

export function pocsagSyncPattern(mode: PocsagMode): TonePattern {
  const { baud, levels } = modeInfo(mode);
  // With two levels a 1 is the low tone; with four, pairs of bits map as they do in FLEX.
  const sent = levelsOf(POCSAG_SYNC_BITS, levels).map((level) => (levels === 2 ? -level : level));
  return { baud, levels: sent, minContrast: MIN_CONTRAST.sync };
}

export function pocsagPreamblePattern(mode: PocsagMode): TonePattern {
  return {
    baud: modeInfo(mode).baud,
    levels: dotting(PREAMBLE_SYMBOLS, 1),
    minContrast: MIN_CONTRAST.preamble,
    repeats: true,
  };
}

/** All the symbols that a lock is known to start with. */
export function patternOf({ mode, kind }: Lock): Pattern {
  if (isFlexMode(mode)) return { baud: SYNC_BAUD, levels: FLEX_SYNCS[mode] };
  return kind === "sync" ? pocsagSyncPattern(mode) : pocsagPreamblePattern(mode);
}

/** Tracks of one family read the same transmissions. */
export function familyOf(mode: Mode): string {
  return isFlexMode(mode) ? "flex" : mode;
}

/** The channel filter for a mode that is only received through a discriminator. */
export function extendedCutoffHz(mode: Mode): number {
  return 6000 + 0.55 * modeInfo(mode).baud;
}

/** Audio needs no more than this, and what lies above it is mostly FM noise. */
export function audioCutoffHz(mode: Mode): number {
  return Math.max(6000, 0.8 * modeInfo(mode).baud);
}
