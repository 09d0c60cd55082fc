/** Reads the words of one POCSAG transmission from their ratios, and weighs each as evidence that it is there. */
import { countOnes, isSteady } from "../../../codec/bch.js";
import { IDLE_WORD, isMessageWord, SLOTS_PER_BATCH, SYNC_WORD } from "../../../codec/pocsag/words.js";
import { LOST_WORD_DOUBT, type ReceivedWord } from "../../../codec/received-word.js";
import { decodeSoftWord, evidenceFor, hardWord, MAX_RATIO, type SoftWord } from "../../../codec/soft-bch.js";
import { SYNC_BITS } from "./sync.js";

export const WORD_BITS = 32;
export const SYNC_SLOT = SLOTS_PER_BATCH;
/** How often a word is the idle word, roughly: a message runs for about ten words, and most other slots are idle. */
const IDLE = {
  inMessage: { word: IDLE_WORD, probability: 0.1 },
  elsewhere: { word: IDLE_WORD, probability: 0.7 },
};
/** The share of sync words allowed for that have one or two wrong bits however sure they look, as some senders' do. */
const FLAWED_SYNC_SHARE = 0.03;
const FLAWED_SYNC_EVIDENCE = [1, 32, 496].map((patterns) => Math.log((FLAWED_SYNC_SHARE * 2 ** 32) / patterns));
/** In nats. A clean word has about 6.5, which one random word in 2000 reaches; a clean idle word has about 20. */
export const CLEAR_EVIDENCE = 4;
export const SURE_IDLE_EVIDENCE = 12;
/** Noise spoils the parity bit alone, and surely, in this many words running about once in a million. */
const WRONG_PARITY_RUN = 2;

export interface HeardWord extends SoftWord {
  /** SYNC_SLOT for the place of a sync word. */
  slot: number;
  seconds: number;
  ratios: number[];
}

export const isReadable = (word: ReceivedWord): boolean => word.doubt < LOST_WORD_DOUBT && !isSteady(word.value);
export const isCodeword = (word: HeardWord): boolean => isReadable(word) && word.correctedBits === 0;

/** The evidence, in nats, that a sync word starts at `first`. With `sign` -1, that an inverted one does. */
export function syncEvidence(ratios: number[], first = 0, sign = 1): number {
  const word = ratios.slice(first, first + WORD_BITS).map((ratio) => sign * ratio);
  const errors = countOnes(hardWord(word) ^ SYNC_WORD);
  return Math.max(evidenceFor(SYNC_BITS, word), FLAWED_SYNC_EVIDENCE[errors] ?? -Infinity);
}

/**
 * A carrier resting on one tone reads as a codeword, and another signal's pattern can lie near the same one again and
 * again. Neither speaks for POCSAG.
 */
export function tellingEvidence({ value, evidence }: SoftWord, last?: SoftWord): number {
  if (isSteady(value)) return 0;
  return value === last?.value && value !== IDLE_WORD ? Math.min(0, evidence) : evidence;
}

/** The word that starts at `first`, with nothing known of the words before it. */
export function readLoneWord(ratios: number[], first: number): SoftWord {
  return decodeSoftWord(ratios, first, 1, IDLE.inMessage);
}

export class WordReader {
  private inMessage = false;
  private wrongParities = 0;
  private last?: SoftWord;

  /** Takes the ratios of one word. In the place of a sync word, the evidence is for a sync word. */
  read(ratios: number[], slot: number, seconds: number): HeardWord {
    const word = this.decode(ratios);
    const { value, doubt, correctedBits } = word;
    const evidence = slot === SYNC_SLOT ? syncEvidence(ratios) : tellingEvidence(word, this.last);
    if (slot !== SYNC_SLOT) {
      this.last = word;
      if (doubt < LOST_WORD_DOUBT) this.inMessage = value !== IDLE_WORD && (this.inMessage || !isMessageWord(value));
    }
    // A spread would cost more than the decoding.
    return { value, doubt, correctedBits, evidence, slot, seconds, ratios };
  }

  /** Some senders get the parity bit wrong. Once that has shown, the bit is ignored. */
  private decode(ratios: number[]): SoftWord {
    const idle = this.inMessage ? IDLE.inMessage : IDLE.elsewhere;
    const hard = hardWord(ratios);
    if (this.wrongParities >= WRONG_PARITY_RUN) {
      const word = decodeSoftWord(ratios.with(WORD_BITS - 1, 0), 0, 1, idle);
      return { ...word, correctedBits: countOnes(hard ^ word.value) };
    }
    const word = decodeSoftWord(ratios, 0, 1, idle);
    const isWrong = (hard ^ word.value) === 1 && Math.abs(ratios[WORD_BITS - 1]) > MAX_RATIO;
    // Idle and sync words are constants, which such a sender may have right.
    if (isWrong) this.wrongParities++;
    else if (word.value !== IDLE_WORD && word.value !== SYNC_WORD) this.wrongParities = 0;
    return word;
  }
}
