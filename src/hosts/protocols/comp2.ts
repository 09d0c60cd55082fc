// COMP2:  id CR text CR,  or  id ~ text ~.  A letter A to D after the ID is the function. There are no replies.
import { CR, isControl, LF, textFromHost } from "../ascii.js";
import type { ConfigOf, Pager } from "../config.js";
import { LineReader, OVERLONG } from "../line-reader.js";
import { findPager, pageTo } from "../pagers.js";
import type { Link, HostProtocol, Session, Step } from "../session.js";
import { submitUnanswered } from "../unanswered.js";

const CONTROLS_TO_RESYNCHRONISE = 3;

class Comp2Session implements Session {
  #fields = new LineReader();
  /** Set while the text is being read. */
  #recipient: { pager: Pager; functionBits?: number; tildes: boolean } | undefined;
  #controlsInARow = 0;

  constructor(
    private readonly config: ConfigOf<"comp2">,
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

  /** What is not an ID takes no text after it, so that one line of noise cannot put every later pair out of step. */
  #identify(id: string, tildes: boolean): void {
    const plain = findPager(this.config, id);
    const pager = plain ?? (/[A-D]$/.test(id) ? findPager(this.config, id.slice(0, -1)) : undefined);
    if (pager) this.#recipient = { pager, functionBits: plain ? undefined : "ABCD".indexOf(id.slice(-1)), tildes };
    else if (id) this.link.warn("an ID is neither a capcode nor in pagers");
  }

  async #page(bytes: string): Promise<void> {
    const recipient = this.#recipient;
    this.#recipient = undefined;
    const text = textFromHost(bytes);
    if (!recipient) return;
    await submitUnanswered(this.link, [pageTo(recipient.pager, text, this.config, recipient.functionBits)]);
  }
}

export function comp2(config: ConfigOf<"comp2">): HostProtocol {
  return { open: (link) => new Comp2Session(config, link), refusal: "" };
}
