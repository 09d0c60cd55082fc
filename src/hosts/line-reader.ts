import { CR, LF, NUL } from "./ascii.js";
import type { Session, Step } from "./session.js";

export const OVERLONG = Symbol("overlong line");
/** The most text that Salcom and WT units take, and so what their relatives get too. */
export const MAX_TEXT_LENGTH = 240;
const MAX_LINE_BYTES = 1024;

/** Cuts bytes into lines that end in CR, LF, CR LF, LF CR or Telnet's CR NUL. */
export class LineReader {
  #line = "";
  #skipping = false;
  #lastEnd = "";

  constructor(private readonly maxBytes = MAX_LINE_BYTES) {}

  get midLine(): boolean {
    return this.#line !== "" || this.#skipping;
  }

  /** A line that outgrows the limit is reported at once, and only once; the rest of it is skipped. */
  push(byte: number): string | typeof OVERLONG | undefined {
    const character = String.fromCharCode(byte);
    const pair = this.#lastEnd + character;
    this.#lastEnd = "";
    if (pair === CR + LF || pair === LF + CR || pair === CR + NUL) return undefined;
    if (character === CR || character === LF) {
      this.#lastEnd = character;
      return this.take();
    }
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
