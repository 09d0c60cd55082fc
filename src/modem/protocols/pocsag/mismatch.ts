/**
 * A word's doubt is only as good as its ratios. Where the demodulator's model does not fit the signal, as behind a voice
 * filter, it is sure of bits that are wrong, and some of its garbage is codewords. The words that contradict their
 * ratios show how much garbage there is, and every other word is then doubted as far as it could be more of the same.
 */
import { IDLE_WORD, SLOTS_PER_BATCH, SYNC_WORD } from "../../../codec/pocsag/words.js";
import { type HeardWord, SYNC_SLOT } from "./word-reader.js";

/** Evidence, in nats, that only sure bits far from any codeword give. A faded word gives about -1. */
const CONTRADICTION = -3;
/** A sync or idle word with more errors than the code corrects, and under this of its 20 nats, had sure bits wrong. */
const SPOILED_EVIDENCE = 8;
/** A bit with this ratio is wrong one time in eight. */
const SURE_RATIO = 2;
/** One run of contradictions is a burst of interference, and says nothing of the other words. */
const FORGIVEN_RUNS = 1;
/** From this many runs on the garbage is the model's. That is far from random, so a word's evidence counts half. */
const SYSTEMATIC_RUNS = 3;
/** The share of the count that is carried from one batch to the next. */
const CARRIED = 0.5;

/** The same mistake is made of every idle word. */
function isRepeated(word: HeardWord, batch: HeardWord[]): boolean {
  return word.value !== IDLE_WORD && batch.some((other) => other !== word && other.value === word.value);
}

function contradictsRatios(word: HeardWord, batch: HeardWord[]): boolean {
  const { value, slot, evidence, ratios } = word;
  const known = slot === SYNC_SLOT ? SYNC_WORD : value === IDLE_WORD ? IDLE_WORD : undefined;
  const sent = known ?? value;
  const sureErrors = ratios.filter((ratio, bit) => ratio * ((sent >>> (31 - bit)) & 1 ? 1 : -1) < -SURE_RATIO).length;
  if (known === undefined) return evidence < CONTRADICTION || (sureErrors >= 2 && isRepeated(word, batch));
  return sureErrors > 2 && evidence < SPOILED_EVIDENCE;
}

export class MismatchMeter {
  private runs = 0;

  /** Raises the doubts of a batch. `heard` are its words up to the last that is surely the transmission's. */
  weigh(batch: HeardWord[], heard: HeardWord[]): void {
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
