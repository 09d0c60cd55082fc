// Networks send a page several times, and on several channels. Only a copy that tells nothing new is held back.
import { isAnalogMode } from "../../codec/modes.js";
import type { DecodedPage, Page } from "../../codec/page.js";
import { formatAddress, membersOf } from "../capcode-filter.js";
import type { RuledPage } from "../ruled-page.js";
import { isSameTones } from "../tone-address.js";

export const MAX_REPEAT_WINDOW_SECONDS = 86_400;
const MAX_REMEMBERED = 20_000;
const MAX_REMEMBERED_AN_ADDRESS = 500;
const LOST = "\uFFFD";

/** By the page's own time, so that a file gives the same result however fast it is read. */
const momentMs = ({ time, position }: Page): number => (time === undefined ? 1000 * position : Date.parse(time));

/** A FLEX group call borrows a capcode, and tones are measured: both differ from one sending to the next. */
const addressKey = (page: RuledPage): string =>
  page.members?.length && !page.memberFunctions ? "group" : page.tones ? "tones" : formatAddress(page);

/** Two of these may look alike and still say different things. */
const isOpaque = ({ redacted, encryption, mode, tones, digits }: Page): boolean =>
  redacted || encryption === "failed" || (isAnalogMode(mode) && !tones && !digits);

/** All that can be read of a damaged text stands at the same place in the other. */
function agreesWhereReadable(damaged: string, other: string): boolean {
  let readable = 0;
  for (let index = 0; index < damaged.length; index++) {
    if (damaged[index] === LOST) continue;
    if (damaged[index] !== other[index]) return false;
    readable++;
  }
  return readable > 0;
}

function reachesNobodyNew(page: RuledPage, earlier: RuledPage): boolean {
  if (!page.members?.length) return true;
  const reached = new Set(membersOf(earlier).map(formatAddress));
  return membersOf(page).every((member) => reached.has(formatAddress(member)));
}

/** Whether `page` tells nothing that `earlier` did not. A complete page is never the repeat of a damaged one. */
export function isRepeatOf(page: RuledPage, earlier: RuledPage): boolean {
  if (isOpaque(page) || page.protocol !== earlier.protocol || addressKey(page) !== addressKey(earlier)) return false;
  if (page.encryption !== earlier.encryption || !isSameTones(page.tones, earlier.tones)) return false;
  // The same tones may be followed by other words.
  if (page.audio !== undefined && page.audio !== earlier.audio) return false;
  const isSameText = page.type === earlier.type && page.text === earlier.text;
  const isKnown = page.complete
    ? earlier.complete && isSameText
    : isSameText || agreesWhereReadable(page.text, earlier.text);
  return isKnown && reachesNobodyNew(page, earlier);
}

export class RepeatFilter {
  /** The pages that came out, oldest first. */
  readonly #all = new Set<RuledPage>();
  readonly #byAddress = new Map<string, RuledPage[]>();
  /** Held weakly, since a day's speech would fill the memory. */
  readonly #speech = new WeakMap<RuledPage, WeakRef<object>>();

  constructor(private readonly windowMs: number) {}

  /** The window runs from the copy that came out, so a page that is sent for ever comes out once in each. */
  admits(page: RuledPage, speech?: DecodedPage["speech"]): boolean {
    const isNear = (other: RuledPage): boolean => Math.abs(momentMs(page) - momentMs(other)) <= this.windowMs;
    const key = addressKey(page);
    // The same tones may be followed by other words, which have no file yet.
    const hasSameWords = (other: RuledPage): boolean => !speech || this.#speech.get(other)?.deref() === speech;
    const repeats = (earlier: RuledPage): boolean =>
      isRepeatOf(page, earlier) && isNear(earlier) && hasSameWords(earlier);
    if (this.#byAddress.get(key)?.some(repeats)) return false;
    if (speech) this.#speech.set(page, new WeakRef(speech));
    for (const oldest of this.#all) {
      if (momentMs(page) - momentMs(oldest) <= this.windowMs && this.#all.size < MAX_REMEMBERED) break;
      this.#forget(oldest);
    }
    const known = this.#byAddress.get(key) ?? [];
    if (known.length >= MAX_REMEMBERED_AN_ADDRESS) this.#forget(known[0]);
    known.push(page);
    this.#byAddress.set(key, known);
    this.#all.add(page);
    return true;
  }

  /** Positions in one input say nothing of those in the next. */
  forgetUntimed(): void {
    for (const page of this.#all) if (page.time === undefined) this.#forget(page);
  }

  #forget(page: RuledPage): void {
    const key = addressKey(page);
    const known = this.#byAddress.get(key) ?? [];
    known.splice(known.indexOf(page), 1);
    if (known.length === 0) this.#byAddress.delete(key);
    this.#all.delete(page);
  }
}
