/** What the way in which POCSAG words stop says about them: that their sender finished, or that some were lost. */
import { median } from "../../../../dsp/math/statistics.js";
import { airBits } from "../../../codec/air-bits.js";
import { countOnes } from "../../../codec/bch.js";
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

/** An expected word has begun if its first few bits come at full strength, or half of it is clear however weak. */
const BEGUN = { strongBits: 3, strength: 0.6, evidence: 7 };
/** A fade takes many words to get this far (6 dB) under the signal's best, where a sender stops within a bit. */
const MIN_STRENGTH = 0.25;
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
  const hasBegun =
    expected
      .slice(0, BEGUN.strongBits)
      .every((bit, index) => (2 * bit - 1) * next.ratios[index] > BEGUN.strength * usual) ||
    evidenceFor(expected, next.ratios, 0, WORD_BITS / 2) > BEGUN.evidence;
  return !hasBegun && strengthOf(words[last]) > MIN_STRENGTH * usual;
}

/**
 * Whole words that are lost or repeated leave the rest in step, so only the length of the batch shows it. Given such a
 * batch, returns the first word that may be out of place: a splice, if one can be seen.
 */
export function firstMisplaced(words: HeardWord[]): number {
  return Math.max(0, words.findIndex((word) => word.doubt > LOST_WORD_DOUBT) - 1);
}

/**
 * How a transmission whose last word is `words[last]` ends: with its batch, as the standard asks; so that words must
 * have been lost or repeated; or in an odd way that may be either. Some senders stop straight after the idle word that
 * closes their last page, and some send one idle word too many.
 */
export function endingOf(words: HeardWord[], last: number): "filled" | "odd" | "out of place" | undefined {
  const heard = words.slice(0, last);
  if (heard.some((word) => word.slot === SYNC_SLOT && word.value !== SYNC_WORD && isCodeword(word)))
    return "out of place";
  if (words[last].value !== IDLE_WORD) return undefined;
  if (words[last].slot === SYNC_SLOT - 1) return hardWord(words[last + 1].ratios) === IDLE_WORD ? "odd" : "filled";
  if (heard.some((word) => word.slot !== SYNC_SLOT && word.doubt > LOST_WORD_DOUBT)) return "out of place";
  if (!stopsDead(words, last)) return undefined;
  // A sender that stops early would not have sent a second idle word.
  const isSpliced = (word: HeardWord): boolean => word.correctedBits > 0 && word.evidence < CLEAR_EVIDENCE / 2;
  return heard.at(-1)?.value === IDLE_WORD || heard.some(isSpliced) ? "out of place" : "odd";
}

/** Whether POCSAG shows again, at any shift, among the words after a stop: then that was a fade, or samples were lost. */
export function comesBack(words: HeardWord[]): boolean {
  const ratios = words.flatMap((word) => word.ratios);
  const read: SoftWord[] = [];
  const isClear = (at: number): boolean => at >= 0 && tellingEvidence(read[at], read[at - WORD_BITS]) > CLEAR_EVIDENCE;
  for (let at = 0; at + WORD_BITS <= ratios.length; at++) {
    read.push(readLoneWord(ratios, at));
    if (read[at].evidence > SURE_IDLE_EVIDENCE || (isClear(at) && isClear(at - WORD_BITS))) return true;
  }
  return false;
}
