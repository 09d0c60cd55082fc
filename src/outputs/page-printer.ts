import type { Writable } from "node:stream";
import { fileError } from "../capture/file-errors.js";
import { warningOf } from "../codec/encryption/verdict.js";
import type { DecodedPage, NetworkTime } from "../codec/page.js";
import { type Clock, systemClock } from "../common/clock.js";
import { type CsvColumns, csvHeaderWith, csvRowWith, READING_COLUMNS } from "./csv.js";
import { jsonLine, pageRecord } from "./json.js";
import { multimonLine } from "./multimon.js";
import { networkTimeLine, textLine, type TextStyle } from "./text.js";

export const OUTPUT_FORMATS = ["text", "json", "csv", "multimon"] as const;
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];

export interface PrintStyle extends TextStyle {
  /** For CSV, after the usual ones. */
  moreColumns?: CsvColumns[];
}

/** Prints pages, one a line, as they come. */
export class PagePrinter {
  readonly #closed = new AbortController();
  #failure: Error | undefined;
  #written: Promise<void> = Promise.resolve();
  #needsHeader: boolean;
  readonly #columns: CsvColumns[];

  constructor(
    private readonly format: OutputFormat,
    private readonly out: Writable = process.stdout,
    private readonly clock: Clock = systemClock,
    private readonly style: PrintStyle = {},
  ) {
    this.#needsHeader = format === "csv";
    this.#columns = [READING_COLUMNS, ...(style.moreColumns ?? [])];
    out.on("error", (error: NodeJS.ErrnoException) => {
      // A reader such as `head` has had enough, which is no failure.
      if (error.code !== "EPIPE" && error.code !== "ECONNRESET")
        this.#failure ??= fileError("write", "the output", error);
      this.#closed.abort();
    });
  }

  /** Aborted once nothing more can be printed: the pipe was closed or the disk is full. */
  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  page(decoded: DecodedPage): void {
    const { page } = decoded;
    this.#header();
    if (this.format === "json") this.#print(jsonLine(pageRecord(page)));
    else if (this.format === "csv") this.#print(csvRowWith(page, this.#columns));
    else if (this.format === "text") this.#print(textLine(page, this.style));
    // These lines have no way to say that a page is damaged or replayed, so their readers would take it as right.
    else if (!warningOf(page)) this.#print(multimonLine(decoded, this.clock.now()));
  }

  /** CSV and multimon lines have no place for it, so there it goes to stderr. */
  networkTime(time: NetworkTime): void {
    if (this.format === "json") this.#print(jsonLine({ event: "networkTime", protocol: "FLEX", ...time }));
    else if (this.format === "text") this.#print(networkTimeLine(time, this.style));
    else console.error(networkTimeLine(time, this.style));
  }

  /** Resolves when the reader has taken all that was printed. Waiting for it keeps memory bounded. */
  drained(): Promise<void> {
    return this.#written;
  }

  /** Rejects if the output failed, other than by a closed pipe. */
  async end(): Promise<void> {
    this.#header();
    await this.#written;
    // The error event follows the failed write's callback.
    await new Promise(setImmediate);
    if (this.#failure) throw this.#failure;
  }

  #header(): void {
    if (this.#needsHeader) this.#print(csvHeaderWith(this.#columns));
    this.#needsHeader = false;
  }

  #print(line: string | undefined): void {
    if (line === undefined || this.closed.aborted) return;
    this.#written = new Promise((resolve) => this.out.write(`${line}\n`, () => resolve()));
  }
}
