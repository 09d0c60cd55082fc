/**
 * Tells a sender that does not fill its last batch from one that has had whole words cut out. A sender ends in the same
 * way every time, in one slot or after one number of idle words; lost samples do not.
 */
import type { OddEnding } from "./endings.js";

const REMEMBERED_ENDINGS = 16;
/** The most idle words after which a sender that stops early is likely to. More are the start of a filled batch. */
const MAX_CLOSING_IDLES = 2;

export class EndingHabits {
  /** Undefined for a transmission that filled its batch. */
  private endings: (OddEnding | undefined)[] = [];

  get isEmpty(): boolean {
    return this.endings.length === 0;
  }

  /** Remembers an ending, and returns whether it can be taken for the sender's own. */
  accepts(ending?: OddEnding): boolean {
    const { endings, isEmpty } = this;
    this.endings = [...endings, ending].slice(-REMEMBERED_ENDINGS);
    if (!ending) return true;
    const stopsEarly = ending.idles <= MAX_CLOSING_IDLES;
    if (isEmpty) return stopsEarly;
    const odd = endings.filter((other) => other !== undefined);
    const alike = odd.filter((other) => (stopsEarly && other.idles === ending.idles) || other.slot === ending.slot);
    // Only a channel that has shown nothing else is believed on one earlier case.
    const isBorneOut = alike.length > 1 || (alike.length === 1 && (stopsEarly || endings.length === 1));
    return isBorneOut && alike.length > odd.length / 2;
  }
}
