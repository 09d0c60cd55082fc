// COMP2:  id CR text CR,  or  id ~ text ~.  A letter A to D after the ID is the function. There are no replies.
import { CR, isControl, LF, textFromHost } from "../ascii.js";
import { BY_ID_OR_CAPCODE, type ConfigWith, type Pager } from "../host-keys.js";
import { LineReader, OVERLONG } from "../line-reader.js";
import { findPager, pagerConflicts, pagerPages, pageTo } from "../pagers.js";
import { protocolRow } from "../protocol-row.js";
import type { Link, Session, Step } from "../session.js";
import { submitUnanswered } from "../unanswered.js";

const KEYS = BY_ID_OR_CAPCODE;
type Comp2Config = ConfigWith<typeof KEYS>;

const CONTROLS_TO_RESYNCHRONISE = 3;

class Comp2Session implements Session {
  #fields = new LineReader();
  /** Set while the text is being read. */
  #recipient: { pager: Pager; isListed: boolean; functionBits?: number; tildes: boolean } | undefined;
  #controlsInARow = 0;

  constructor(
    private readonly config: Comp2Config,
    private readonly link: Link,
  ) {}

  accept(byte: number): Step {
    const character = String.fromCharCode(byte);
    const stray = isControl(character) && character !== CR && character !== LF;
    this.#controlsInARow = stray ? this.#controlsInARow + 1 : 0;
    if (this.#controlsInARow >= CONTROLS_TO_RESYNCHRONISE) {
      this.#fields.take();
      return (this.#recipient = undefined);
    }
    // Text that follows an ID ended by CR may hold a tilde.
    const tilde = character === "~" && (this.#recipient?.tildes ?? true);
    const field = tilde ? this.#fields.take() : this.#fields.push(byte);
    if (field === OVERLONG) {
      this.link.warn("a line is too long");
      return (this.#recipient = undefined);
    }
    if (field === undefined) return undefined;
    return this.#recipient ? this.#page(field) : void this.#identify(field.trim(), tilde);
  }

  midRequest(): boolean {
    return this.#recipient !== undefined || this.#fields.midLine;
  }

  patienceMs(): number | undefined {
    return this.midRequest() ? (this.config.timeout_s ?? 10) * 1000 : undefined;
  }

  silence(): Step {
    return this.#page(this.#fields.take() ?? "");
  }

  /**
   * What is not an ID takes no text after it, so that one line of noise cannot put every later pair out of step. A
   * number that a strict table lacks does, or its text could be read as the next ID.
   */
  #identify(id: string, tildes: boolean): void {
    for (const table of [this.config, { pagers: [] }]) {
      const plain = findPager(table, id);
      const pager = plain ?? (/[A-D]$/.test(id) ? findPager(table, id.slice(0, -1)) : undefined);
      if (!pager) continue;
      const functionBits = plain ? undefined : "ABCD".indexOf(id.slice(-1));
      this.#recipient = { pager, isListed: table === this.config, functionBits, tildes };
      return;
    }
    if (id) this.link.warn("an ID is neither a capcode nor in pagers");
  }

  async #page(bytes: string): Promise<void> {
    const recipient = this.#recipient;
    this.#recipient = undefined;
    const text = textFromHost(bytes);
    if (!recipient) return;
    const pages = [pageTo(recipient.pager, text, this.config, recipient.functionBits)];
    if (recipient.isListed) return submitUnanswered(this.link, pages);
    const reason = `the ID ${recipient.pager.capcode} is not in pagers`;
    this.link.warn(reason);
    this.link.recordLost(pages, reason);
  }
}

export const comp2 = protocolRow({
  keys: KEYS,
  ownPages: pagerPages,
  conflicts: pagerConflicts,
  create(config) {
    return { open: (link) => new Comp2Session(config, link), refusal: "" };
  },
});
