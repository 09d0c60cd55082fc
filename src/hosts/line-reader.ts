import { CR, LF, NUL } from "./ascii.js";
import type { Session, Step } from "./session.js";

export const OVERLONG = Symbol("overlong line");
/** The most text that Salcom and WT units take, and so what their relatives get too. */
export const MAX_TEXT_LENGTH = 240;
const MAX_LINE_BYTES = 1024;

/** The characters that, straight after this one, would only complete its line ending: CR LF, LF CR, Telnet's CR NUL. */
export const restOfEnding = (character: string): string => (character === CR ? LF + NUL : character === LF ? CR : "");

/** Cuts bytes into lines, however they end. */
export class LineReader {
  #line = "";
  #skipping = false;
  #restOfEnding = "";

  constructor(private readonly maxBytes = MAX_LINE_BYTES) {}

  get midLine(): boolean {
    return this.#line !== "" || this.#skipping;
  }

  /** A line that outgrows the limit is reported at once, and only once; the rest of it is skipped. */
  push(byte: number): string | typeof OVERLONG | undefined {
    const character = String.fromCharCode(byte);
    const skip = this.#restOfEnding.includes(character);
    this.#restOfEnding = skip ? "" : restOfEnding(character);
    if (skip) return undefined;
    if (character === CR || character === LF) return this.take();
    if (this.#skipping) return undefined;
    this.#line += character;
    if (this.#line.length <= this.maxBytes) return undefined;
    this.#line = "";
    this.#skipping = true;
    return OVERLONG;
  }

  /** Ends the line here and gives it, unless it was overlong. */
  take(): string | undefined {
    const line = this.#skipping ? undefined : this.#line;
    this.#line = "";
    this.#skipping = false;
    return line;
  }
}

export interface LineHandler {
  /** Never given an empty line. */
  line(line: string): Step;
  refuse(reason: string): Step;
  /** Send what has come when the peer falls silent in mid-line, where otherwise it is refused. */
  takesUnterminated?: boolean;
}

/** The session of a protocol in which every line stands alone. */
export function lineSession(timeoutSeconds: number, handler: LineHandler): Session {
  const reader = new LineReader();
  return {
    accept(byte) {
      const line = reader.push(byte);
      if (line === OVERLONG) return handler.refuse(`a line is longer than ${MAX_LINE_BYTES} bytes`);
      return line ? handler.line(line) : undefined;
    },
    midRequest: () => reader.midLine,
    patienceMs: () => (reader.midLine ? timeoutSeconds * 1000 : undefined),
    silence() {
      const line = reader.take();
      if (!line) return undefined;
      return handler.takesUnterminated ? handler.line(line) : handler.refuse("a line was never ended; end it with CR");
    },
  };
}
