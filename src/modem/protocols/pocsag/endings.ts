/** What the way in which POCSAG words stop says about them: that their sender finished, or that some were lost. */
import { median, quantile } from "../../../../dsp/math/statistics.js";
import { airBits } from "../../../codec/air-bits.js";
import { countOnes, isSteady } from "../../../codec/bch.js";
import { IDLE_WORD, SYNC_WORD } from "../../../codec/pocsag/words.js";
import { LOST_WORD_DOUBT } from "../../../codec/received-word.js";
import { evidenceFor, hardWord, type SoftWord } from "../../../codec/soft-bch.js";
import { SYNC_BITS } from "./sync.js";
import {
  CLEAR_EVIDENCE,
  type HeardWord,
  isCodeword,
  readLoneWord,
  SURE_IDLE_EVIDENCE,
  SYNC_SLOT,
  tellingEvidence,
  WORD_BITS,
} from "./word-reader.js";

/**
 * An expected word has begun if its first few bits are surer than noise is, even just after a strong signal, or if half
 * of it is clear however weak.
 */
const BEGUN = { bits: 4, ratio: 9, strength: 0.02, evidence: 7 };
/** A fade takes many words to get this far (6 dB) under the signal's best, where a sender stops within a bit. */
const MIN_STRENGTH = 0.25;
/**
 * Nor can a fade go from bits this sure to none within a word. A strong signal's last word can seem far under its best,
 * when the stop falls in the same block and swells the demodulator's measure of noise.
 */
const UNFADED_RATIO = 40;
const IDLE_BITS = airBits(IDLE_WORD, WORD_BITS);
const PREAMBLE_WORDS = [0xaaaaaaaa, 0x55555555];
/** Random bits come this near in one word of 400,000. Only signs count, since a new signal is not yet tracked. */
const MAX_PREAMBLE_ERRORS = 3;

/** For a word that may be in the wrong place: it can be read, but no page that needs it is complete. */
export const MISPLACED_DOUBT = LOST_WORD_DOUBT / 2;

export function isPreamble({ ratios }: HeardWord): boolean {
  return PREAMBLE_WORDS.some((word) => countOnes(word ^ hardWord(ratios)) <= MAX_PREAMBLE_ERRORS);
}

/** The last bits are left out, since the demodulator judges each together with its neighbours. */
const strengthOf = ({ ratios }: HeardWord): number => median(ratios.slice(12, 28).map(Math.abs));

/** Whether the signal keeps its strength to the end of `words[last]`, and the word after it never begins. */
export function stopsDead(words: HeardWord[], last: number): boolean {
  const next = words[last + 1];
  const expected = next.slot === SYNC_SLOT ? SYNC_BITS : IDLE_BITS;
  const usual = median(words.slice(0, last + 1).map(strengthOf));
  const sure = Math.max(BEGUN.ratio, BEGUN.strength * usual);
  const hasBegun =
    expected.slice(0, BEGUN.bits).every((bit, index) => (2 * bit - 1) * next.ratios[index] > sure) ||
    evidenceFor(expected, next.ratios, 0, WORD_BITS / 2) > BEGUN.evidence;
  return !hasBegun && strengthOf(words[last]) > Math.min(MIN_STRENGTH * usual, UNFADED_RATIO);
}

/**
 * Whole words that are lost or repeated leave the rest in step, so only the length of the batch shows it. Given such a
 * batch, returns the first word that may be out of place: a splice, if one can be seen.
 */
export function firstMisplaced(words: HeardWord[]): number {
  return Math.max(0, words.findIndex((word) => word.doubt > LOST_WORD_DOUBT) - 1);
}

/** An ending that is not at the end of a batch: the slot of its last idle word, and how many those are. */
export interface OddEnding {
  slot: number;
  idles: number;
}

/**
 * How a transmission whose last word is `words[last]` ends: with its batch, as the standard asks; so that words must
 * have been lost or repeated; or in an odd way, which may be that or may be its sender's habit.
 */
export function endingOf(words: HeardWord[], last: number): "filled" | "out of place" | OddEnding | undefined {
  const isIdle = (word: HeardWord): boolean => word.value === IDLE_WORD && word.doubt < LOST_WORD_DOUBT;
  const hasExtraIdle = words[last].slot === SYNC_SLOT - 1 && hardWord(words[last + 1].ratios) === IDLE_WORD;
  const heard = words.slice(0, last + (hasExtraIdle ? 2 : 1));
  const { slot } = heard[heard.length - 1];
  const idles = heard.length - 1 - heard.findLastIndex((word) => !isIdle(word));
  const displaced = heard.filter((word) => word.slot === SYNC_SLOT && word.value !== SYNC_WORD && isCodeword(word));
  if (displaced.some((word) => heard.indexOf(word) < heard.length - idles)) return "out of place";
  if (idles === 0) return undefined;
  if (slot === SYNC_SLOT - 1) return "filled";
  if (heard.some((word) => word.slot !== SYNC_SLOT && word.doubt > LOST_WORD_DOUBT)) return "out of place";
  const isWhole = words[last].ratios.slice(-BEGUN.bits).every((ratio) => Math.abs(ratio) > BEGUN.ratio / 3);
  if (displaced.length === 0 && !(isWhole && words[last].correctedBits < 2 && stopsDead(words, last))) return undefined;
  const isSpliced = (word: HeardWord): boolean => word.correctedBits > 0 && word.evidence < CLEAR_EVIDENCE / 2;
  return heard.some(isSpliced) ? "out of place" : { slot, idles };
}

/** Read half a symbol out of step, a signal makes no words, but its longer runs are still surer than noise ever is. */
const KEYED = { ratio: 5, words: 2, among: 3 };
const isKeyed = ({ ratios }: HeardWord): boolean =>
  !isSteady(hardWord(ratios)) && quantile(ratios.map(Math.abs), 0.75) > KEYED.ratio;

/** Whether the signal goes on after a stop, or shows again at any shift: then that was lost samples, or a fade. */
export function comesBack(words: HeardWord[]): boolean {
  if (words.slice(0, KEYED.among).filter(isKeyed).length >= KEYED.words) return true;
  const ratios = words.flatMap((word) => word.ratios);
  const read: SoftWord[] = [];
  const isClear = (at: number): boolean => at >= 0 && tellingEvidence(read[at], read[at - WORD_BITS]) > CLEAR_EVIDENCE;
  for (let at = 0; at + WORD_BITS <= ratios.length; at++) {
    read.push(readLoneWord(ratios, at));
    if (read[at].evidence > SURE_IDLE_EVIDENCE || (isClear(at) && isClear(at - WORD_BITS))) return true;
  }
  return false;
}
