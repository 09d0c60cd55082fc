import type { Clock } from "../common/clock.js";
import { RecentKeys } from "../common/recent-keys.js";

/**
 * The numbered blocks that one host has lately stored, over all of its connections. A sender that missed the answer
 * sends the block again, often after a reconnect, and gets the same answer with no second page.
 */
export class Resends<Answer> {
  readonly #answers: RecentKeys<Promise<Answer>>;

  constructor(
    clock: Clock,
    private readonly windowSeconds: number,
    private readonly isStored: (answer: Answer) => boolean,
  ) {
    this.#answers = new RecentKeys(clock);
  }

  /** `identity` is the block's number and its content: a sender that restarts reuses numbers for new pages. */
  async once(identity: string, store: () => Promise<Answer>, onResend: () => void): Promise<Answer> {
    const earlier = this.#answers.get(identity);
    const answering = earlier ?? store();
    if (!earlier) this.#answers.remember(identity, 1000 * this.windowSeconds, answering);
    const answer = await answering;
    if (!this.isStored(answer)) this.forget(identity);
    else if (earlier) onResend();
    return answer;
  }

  forget(identity: string): void {
    this.#answers.forget(identity);
  }
}
