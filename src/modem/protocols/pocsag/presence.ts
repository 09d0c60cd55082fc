/**
 * Tells whether words really are POCSAG, since a quarter of random words lie within two bits of a codeword. It is a
 * hidden Markov model with two states, our transmission and anything else. Each word's evidence weighs between them,
 * and a word is judged only when the words after it have had their say.
 */

/** In words. More would add delay and little certainty, as each clean word is worth several nats. */
const LOOK_AHEAD = 4;
/** Past this the words to come cannot change a verdict. */
const DECISIVE_EVIDENCE = 12;
/** The chances of going from one state to the other: a transmission ends between batches, a fade anywhere. */
const LEAVE = { inBatch: 1e-3, beforeSync: 0.3 };
/** The chance, at each word, that a faded signal comes back. This and LEAVE are judgements, held by bench/trust.js. */
const RETURN = 0.01;

interface Pending<Item> {
  item: Item;
  likelihood: number;
  leave: number;
  /** The probability of our transmission given the words up to this one. */
  present: number;
}

export class Presence<Item> {
  private readonly pending: Pending<Item>[] = [];

  /** `judged` gets each item in order, with the probability that it was not our transmission. */
  constructor(
    private present: number,
    private readonly judged: (item: Item, absent: number) => void,
  ) {}

  /** Returns the probability that our transmission is there now. */
  push(item: Item, evidence: number, isSync: boolean): number {
    const leave = isSync ? LEAVE.beforeSync : LEAVE.inBatch;
    const likelihood = Math.exp(evidence);
    const before = this.present * (1 - leave) + (1 - this.present) * RETURN;
    this.present = (before * likelihood) / (before * likelihood + 1 - before);
    this.pending.push({ item, likelihood, leave, present: this.present });
    this.release(evidence > DECISIVE_EVIDENCE ? 0 : LOOK_AHEAD);
    return this.present;
  }

  /** Judges every waiting item absent. */
  discard(): void {
    for (const { item } of this.pending.splice(0)) this.judged(item, 1);
  }

  /** Judges all but the last `kept` items. */
  release(kept = 0): void {
    const { pending } = this;
    while (pending.length > kept) {
      // How much likelier the later words are if this one is ours.
      let support = 1;
      for (let later = pending.length - 1; later > 0; later--) {
        const { likelihood, leave } = pending[later];
        support = ((1 - leave) * likelihood * support + leave) / (RETURN * likelihood * support + 1 - RETURN);
      }
      const { item, present } = pending[0];
      pending.shift();
      this.judged(item, (1 - present) / (1 - present + present * support));
    }
  }
}
