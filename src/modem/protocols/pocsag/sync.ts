/** The known symbols by which POCSAG is found. Levels are as sent with normal polarity. */
import type { TonePattern } from "../../../../dsp/fsk/correlator/tone-search.js";
import type { Match, Pattern } from "../../../../dsp/fsk/demodulator.js";
import { airBits, dotting, levelsOf } from "../../../codec/air-bits.js";
import { modeInfo, type PocsagMode } from "../../../codec/modes.js";
import { IDLE_WORD, SYNC_WORD } from "../../../codec/pocsag/words.js";
import type { LockKind } from "../../receive/threads/messages.js";
import { agreement, leveled } from "../agreement.js";
import type { SyncTarget } from "../protocol.js";

export const SYNC_BITS = airBits(SYNC_WORD, 32);
/** A run of idle words, read 18 bits off and mirrored, differs from the sync word in only six places. */
const SYNC_LOOKALIKE = levelsOf(airBits((IDLE_WORD << 18) | (IDLE_WORD >>> 14), 32), 2);
const PREAMBLE_SYMBOLS = 64;
/** In noise a contrast has a standard deviation of 0.74/√symbols. These pass about once in ten seconds a channel. */
const MIN_CONTRAST = { preamble: 0.46, sync: 0.7 };
/** Judgements that trade false tracks against sensitivity, held by test/receiver/sensitivity.test.js. */
const MIN_AGREEMENT = { preamble: 0.7, sync: 0.8 };
/** By levels. Four levels have half the symbols to a sync word, so chance comes closer. */
const MIN_CORRELATION = { 2: 0.72, 4: 0.9 };

export function pocsagPattern(mode: PocsagMode, kind: LockKind): TonePattern {
  const { baud, levels } = modeInfo(mode);
  if (kind === "preamble")
    return { baud, levels: dotting(PREAMBLE_SYMBOLS, 1), minContrast: MIN_CONTRAST.preamble, repeats: true };
  // With two levels a 1 is the low tone; with four, pairs of bits map as they do in FLEX.
  const sent = levelsOf(SYNC_BITS, levels).map((level) => (levels === 2 ? -level : level));
  return { baud, levels: sent, minContrast: MIN_CONTRAST.sync };
}

export function pocsagTargets(modes: PocsagMode[]): SyncTarget<PocsagMode>[] {
  return modes.map((mode) => ({
    mode,
    sync: pocsagPattern(mode, "sync"),
    preamble: pocsagPattern(mode, "preamble"),
    minCorrelation: MIN_CORRELATION[modeInfo(mode).levels],
  }));
}

/** How strongly the first and the last quarter follow the pattern, over how strongly the whole does. */
function endShares(levels: number[], soft: number[]): [number, number] {
  const quarters = [0, 0, 0, 0];
  levels.forEach((level, symbol) => (quarters[Math.floor((4 * symbol) / levels.length)] += level * soft[symbol]));
  const mean = (quarters[0] + quarters[1] + quarters[2] + quarters[3]) / 4;
  return [quarters[0] / mean, quarters[3] / mean];
}

export function verifyPocsag(
  mode: PocsagMode,
  kind: LockKind,
  { levels }: Pattern,
  { soft }: Match,
): PocsagMode | undefined {
  if (modeInfo(mode).levels === 4) return mode;
  const agrees = (symbols: number[]): boolean => agreement(levels, symbols) >= MIN_AGREEMENT[kind];
  if (!agrees(soft) || !agrees(leveled(soft))) return undefined;
  // A preamble that starts in noise gives a poor fit, and a sync word that ends in noise leads nowhere.
  const [first, last] = endShares(levels, soft);
  if (kind === "preamble" ? first < 0.4 : last < 0.15) return undefined;
  return kind === "sync" && agreement(SYNC_LOOKALIKE, soft) > agreement(levels, soft) ? undefined : mode;
}
