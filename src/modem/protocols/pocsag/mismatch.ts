/**
 * A word's doubt is only as good as its ratios. Where the demodulator's model does not fit the signal, as behind a voice
 * filter, it is sure of bits that are wrong, and some of its garbage is codewords. The words that contradict their
 * ratios show how much garbage there is, and every other word is then doubted as far as it could be more of the same.
 */
import { IDLE_WORD, SLOTS_PER_BATCH, SYNC_WORD } from "../../../codec/pocsag/words.js";
import { CONTRADICTION, hardWord, MAX_RATIO } from "../../../codec/soft-bch.js";
import { MISPLACED_DOUBT } from "./endings.js";
import { CLEAR_EVIDENCE, type HeardWord, SYNC_SLOT, WORD_BITS } from "./word-reader.js";

/** A sync or idle word with more errors than the code corrects, and under this of its 20 nats, had sure bits wrong. */
const SPOILED_EVIDENCE = 8;
/** A bit with this ratio is wrong one time in eight. */
const SURE_RATIO = 2;
/** One run of contradictions is a burst of interference, and says nothing of the other words. */
const FORGIVEN_RUNS = 1;
/** From this many runs on the garbage is the model's. That is far from random, so a word's evidence counts half. */
const SYSTEMATIC_RUNS = 3;
/** Text has few runs of equal bits this long. Errors in more words than this are the sender's or the channel's. */
const OVERWRITTEN = { run: /0{10,}|1{10,}/g, maxWords: 3 };
/** Garbage lies one bit from a codeword 16 times less often than two, so one error counts only beside a longer run. */
const LONG_RUN_BITS = 14;
/** The share of the count that is carried from one batch to the next. */
const CARRIED = 0.5;

/** The same mistake is made of every idle word. */
function isRepeated(word: HeardWord, batch: HeardWord[]): boolean {
  return word.value !== IDLE_WORD && batch.some((other) => other !== word && other.value === word.value);
}

/** The bits, parity apart, that are sure and differ from `sent`. */
function sureErrors({ ratios }: HeardWord, sent: number, sureRatio = SURE_RATIO): number {
  let errors = 0;
  for (let bit = 0; bit < WORD_BITS - 1; bit++)
    if (ratios[bit] * ((sent >>> (31 - bit)) & 1 ? 1 : -1) < -sureRatio) errors++;
  return errors;
}

/** Noise does not overturn two bits that are as sure as can be, but one word in four of garbage looks like that. */
export const isForced = (word: HeardWord): boolean => sureErrors(word, word.value, MAX_RATIO) >= 2;

function contradictsRatios(word: HeardWord, batch: HeardWord[]): boolean {
  const { value, slot, evidence } = word;
  const known = slot === SYNC_SLOT ? SYNC_WORD : value === IDLE_WORD ? IDLE_WORD : undefined;
  if (known !== undefined) return evidence < SPOILED_EVIDENCE && sureErrors(word, known) > 2;
  return evidence < CONTRADICTION || (isRepeated(word, batch) && sureErrors(word, value) >= 2);
}

/** A stuck level or another carrier overwrites a stretch with one bit. What that leaves may be "corrected" to any word. */
function doubtOverwritten(batch: HeardWord[]): void {
  const corrected = batch.filter((word) => word.correctedBits > 0 && sureErrors(word, word.value) > 0);
  if (corrected.length === 0 || corrected.length > OVERWRITTEN.maxWords) return;
  const bits = batch.map(({ ratios }) => hardWord(ratios).toString(2).padStart(WORD_BITS, "0")).join("");
  for (const run of bits.matchAll(OVERWRITTEN.run)) {
    const touched = batch.slice(Math.floor(run.index / WORD_BITS), Math.ceil((run.index + run[0].length) / WORD_BITS));
    for (const word of touched.filter((each) => corrected.includes(each) && each.evidence < CLEAR_EVIDENCE / 2))
      if (word.correctedBits > 1 || run[0].length >= LONG_RUN_BITS) word.doubt = Math.max(word.doubt, MISPLACED_DOUBT);
  }
}

export class MismatchMeter {
  private runs = 0;

  /** Raises the doubts of a batch. `heard` are its words up to the last that is surely the transmission's. */
  weigh(batch: HeardWord[], heard: HeardWord[]): void {
    doubtOverwritten(batch);
    const contradicts = heard.map((word) => contradictsRatios(word, heard));
    this.runs = CARRIED * this.runs + contradicts.filter((does, index) => does && !contradicts[index - 1]).length;
    if (this.runs <= FORGIVEN_RUNS) return;
    const garbageOdds = (this.runs - FORGIVEN_RUNS) / SLOTS_PER_BATCH;
    for (const word of batch) {
      const evidence = isRepeated(word, batch) ? 0 : word.evidence / (this.runs >= SYSTEMATIC_RUNS ? 2 : 1);
      word.doubt = 1 - (1 - word.doubt) / (1 + garbageOdds * Math.exp(-evidence));
    }
  }
}
