/**
 * Tells whether words really are POCSAG, read on its word boundaries. A quarter of random words lie within two bits of a
 * codeword, and since the code is cyclic, so do nearly all real words that are read a bit or two early or late.
 *
 * It is a hidden Markov model. Each word's evidence weighs between these states, with all the later words heard:
 *
 *     never there ──┐        ┌─► spliced ─► slipped by one of 31 shifts
 *                   ▼        │                        │
 *                 absent ◄─► present                  │
 *                   ▲─────────────────────────────────┘
 */
import { sum } from "../../../../dsp/math/statistics.js";
import type { SoftWord } from "../../../codec/soft-bch.js";
import { type HeardWord, readLoneWord, SYNC_SLOT, tellingEvidence, WORD_BITS } from "./word-reader.js";

/** Chances at each word. They are judgements, held by bench/trust.js. A transmission ends between batches. */
const CHANCE = {
  leave: { inBatch: 1e-3, beforeSync: 0.3, slipped: 0.05 },
  return: 0.01,
  slip: 2e-3,
  /** Samples that are lost or made up can leave a hole as well as a shift. */
  returnSlipped: 1e-3,
};
/** A splice within two bits of a word's edge leaves no spoiled word. */
const CLEAN_SPLICE_SHARE = 4 / 32;
/** A glitch can ruin a sync word, so none counts against the transmission by more than this. */
const MIN_SYNC_EVIDENCE = -5;

const [PRESENT, ABSENT, NEVER, SPLICED, SLIPPED] = [0, 1, 2, 3, 4];
const SHIFTS = Array.from({ length: WORD_BITS }, (_, index) => index - WORD_BITS / 2).filter((shift) => shift !== 0);

/** The probabilities that a word was the transmission's, and that the transmission was there but slipped. */
export interface WordVerdict {
  present: number;
  slipped: number;
}

interface Knowledge {
  count?: number;
  firstUnsure?: number;
  hasSlipped?: boolean;
}

const normalised = (weights: number[]): number[] => {
  const total = sum(weights);
  return weights.map((weight) => weight / total);
};

/** Calls `step` with each way from the word before to this one. States that `count` leaves out are not reached. */
function forEachMove(word: HeardWord, count: number, step: (from: number, to: number, chance: number) => void): void {
  const leave = word.slot === SYNC_SLOT ? CHANCE.leave.beforeSync : CHANCE.leave.inBatch;
  step(PRESENT, PRESENT, 1 - leave);
  step(PRESENT, ABSENT, leave);
  step(ABSENT, PRESENT, CHANCE.return);
  step(ABSENT, ABSENT, 1 - CHANCE.return);
  step(NEVER, NEVER, 1);
  if (count <= SPLICED) return;
  step(PRESENT, SPLICED, CHANCE.slip);
  for (let state = SLIPPED; state < count; state++) {
    step(PRESENT, state, (CHANCE.slip * CLEAN_SPLICE_SHARE) / SHIFTS.length);
    step(SPLICED, state, 1 / SHIFTS.length);
    step(ABSENT, state, CHANCE.returnSlipped / SHIFTS.length);
    step(NEVER, state, CHANCE.returnSlipped / SHIFTS.length);
    step(state, state, 1 - CHANCE.leave.slipped);
    step(state, ABSENT, CHANCE.leave.slipped);
  }
}

function inStepLikelihoods({ slot, evidence }: HeardWord): number[] {
  return [Math.exp(slot === SYNC_SLOT ? Math.max(evidence, MIN_SYNC_EVIDENCE) : evidence), 1, 1];
}

/** For each word, how much likelier its bits are in each state than as random ones. Shifts count from `firstShifted`. */
function likelihoodsOf(words: HeardWord[], firstShifted: number): number[][] {
  const rows = words.map(inStepLikelihoods);
  if (firstShifted >= words.length) return rows;
  const unheard = new Array<number>(WORD_BITS).fill(0);
  const ratios = [...unheard, ...words.flatMap((word) => word.ratios), ...unheard];
  let last: SoftWord[] = [];
  for (let index = firstShifted; index < words.length; index++) {
    const shifted = SHIFTS.map((shift) => readLoneWord(ratios, WORD_BITS * (index + 1) + shift));
    rows[index].push(1, ...shifted.map((word, shift) => Math.exp(tellingEvidence(word, last[shift]))));
    last = shifted;
  }
  return rows;
}

function advance(states: number[], word: HeardWord, likelihoods: number[]): number[] {
  const next = likelihoods.map(() => 0);
  forEachMove(word, next.length, (from, to, chance) => (next[to] += (states[from] ?? 0) * chance * likelihoods[to]));
  return normalised(next);
}

export class Presence {
  /** Heard, and not yet taken. */
  readonly words: HeardWord[] = [];
  /** The states' probabilities before those words, and after each of them, with no slip allowed for. */
  private readonly states: number[][];

  /** `probability` is that of the first sync word having been one. */
  constructor(probability: number) {
    this.states = [[probability, 0, 1 - probability]];
  }

  /** Returns the probability that the transmission is there now. */
  push(word: HeardWord): number {
    const states = advance(this.states[this.words.length], word, inStepLikelihoods(word));
    this.words.push(word);
    this.states.push(states);
    return states[PRESENT];
  }

  /**
   * Judges the first `count` waiting words by themselves. Those before `firstUnsure` are known not to have slipped;
   * `hasSlipped` says that the last one has.
   */
  judge({ count = this.words.length, firstUnsure = count, hasSlipped = false }: Knowledge = {}): WordVerdict[] {
    const words = this.words.slice(0, count);
    const likelihoods = likelihoodsOf(words, firstUnsure);
    const forward = this.states.slice(0, firstUnsure + 1);
    for (let index = firstUnsure; index < words.length; index++)
      forward.push(advance(forward[index], words[index], likelihoods[index]));

    const verdicts: WordVerdict[] = [];
    let backward = forward[words.length].map((_, state): number => (hasSlipped && state === PRESENT ? 0 : 1));
    for (let index = words.length - 1; index >= 0; index--) {
      const later = backward;
      const states = normalised(forward[index + 1].map((probability, state) => probability * later[state]));
      verdicts[index] = { present: states[PRESENT], slipped: sum(states.slice(SLIPPED)) };
      const earlier = later.map(() => 0);
      forEachMove(words[index], likelihoods[index].length, (from, to, chance) => {
        earlier[from] += chance * likelihoods[index][to] * later[to];
      });
      backward = normalised(earlier);
    }
    return verdicts;
  }

  /** Starts again from the knowledge that the transmission had gone before the waiting words. */
  assumeAbsent(): void {
    const words = this.take(this.words.length);
    this.states[0] = [0, 1, 0];
    for (const word of words) this.push(word);
  }

  /** Hands over the oldest words. */
  take(count: number): HeardWord[] {
    this.states.splice(0, count);
    return this.words.splice(0, count);
  }
}
