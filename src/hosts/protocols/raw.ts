// The RAW protocol of the WTE TReX: unframed bytes, paged after a silence, at a length or at an end byte.
import { CR, LF, textToHost, unfinishedCharacter } from "../ascii.js";
import type { Link, Session, Step } from "../session.js";
import { attempt } from "../setting-values.js";
import type { PageRequest } from "../station-port.js";
import { defaultPage, type TrexUnit } from "../trex/unit.js";
import { submitUnanswered } from "../unanswered.js";

const TIMEOUT_STEP_MS = 25;

export class RawInput implements Session {
  #bytes = "";
  #atLineStart = true;

  constructor(
    private readonly unit: TrexUnit,
    private readonly link: Link,
  ) {}

  /** Only here does a `*` begin a command: not where the length limit happens to cut a text. */
  get betweenMessages(): boolean {
    return this.#bytes === "" && this.#atLineStart;
  }

  accept(byte: number): Step {
    const { end, length } = this.unit.port.raw;
    const character = String.fromCharCode(byte);
    const isEnd = end !== 0 && byte === end;
    this.#atLineStart = isEnd || character === CR || character === LF;
    if (!isEnd) this.#bytes += character;
    if (isEnd) return this.#flush();
    if (this.#bytes.length < length) return undefined;
    // A character that the length would cut in two goes whole in the next page.
    const stub = this.unit.port.encoding === "WTE_EN" ? "" : unfinishedCharacter(this.#bytes);
    return this.#flush(stub);
  }

  midRequest(): boolean {
    return !this.betweenMessages;
  }

  patienceMs(): number | undefined {
    const { timeout } = this.unit.port.raw;
    return timeout > 0 && this.midRequest() ? timeout * TIMEOUT_STEP_MS : undefined;
  }

  silence(): Step {
    this.#atLineStart = true;
    // From a host that ends its lines with something other than the end byte.
    if (this.unit.port.encoding !== "WTE_EN") this.#bytes = this.#bytes.replace(/[\r\n]+$/, "");
    return this.#flush();
  }

  #flush(keep = ""): Step {
    const bytes = this.#bytes.slice(0, this.#bytes.length - keep.length);
    this.#bytes = keep;
    if (bytes === "") return undefined;
    return attempt<Step>(
      () => submitUnanswered(this.link, [defaultPage(this.unit, bytes)]),
      (reason) => void this.link.warn(reason),
    );
  }
}

/** The text and then the end byte, which therefore cannot appear within it. */
export function formatRaw(page: PageRequest, { port }: TrexUnit): string {
  const bytes = page.characterBits === 8 ? page.text : textToHost(page.text);
  const end = String.fromCharCode(port.raw.end);
  return port.raw.end === 0 ? bytes : bytes.replaceAll(end, " ") + end;
}
