import { Readable } from "node:stream";
import type { InputOptions } from "../capture/capture-types.js";
import { decodeCapture } from "../capture/decode.js";
import { openCaptures } from "../capture/open-capture.js";
import { type Mode, parseMode } from "../codec/modes.js";
import type { Page, TextOptions } from "../codec/page.js";
import { alphaCharset } from "../codec/pocsag/charsets.js";
import {
  arrayOf,
  BOOLEAN,
  checked,
  choiceOf,
  FUNCTION,
  inLibraryTerms,
  INTEGER,
  type Kind,
  NUMBER,
  rethrowInLibraryTerms,
  TEXT,
} from "./arguments.js";
import { type DecodeInput, toCaptureInput } from "./decode-input.js";

export interface DecodeOptions
  extends Omit<InputOptions, "seekable">, Pick<TextOptions, "charset" | "characterBits" | "skyper" | "type"> {
  /** Absolute, or offsets when the centre is unknown. By default every channel in the span. */
  channelsHz?: number[];
  /** By default the seven standard modes. */
  modes?: Mode[];
  threads?: number;
  /** Stops reading; the pages in what was read still come. */
  signal?: AbortSignal;
  /** Told what was odd about the input, or had to be assumed. */
  onWarning?(message: string): void;
}

/** The year 10000, past which ISO 8601 has another form. */
const MAX_TIME_MS = Date.UTC(10_000, 0);
/** Reading stops while this many pages wait to be taken. */
const MAX_WAITING_PAGES = 256;

const OPTION_KINDS = {
  format: TEXT,
  sampleRateHz: NUMBER,
  centerHz: NUMBER,
  startTimeMs: {
    wanted: "a Unix time in milliseconds",
    fits: (ms) => NUMBER.fits(ms) && Math.abs(Number(ms)) < MAX_TIME_MS,
  },
  stereo: choiceOf(["iq", "left", "right"]),
  swapIq: BOOLEAN,
  channelsHz: arrayOf(NUMBER),
  modes: arrayOf(TEXT),
  threads: INTEGER,
  charset: TEXT,
  characterBits: choiceOf([7, 8]),
  skyper: BOOLEAN,
  type: choiceOf(["alpha", "numeric"]),
  signal: { wanted: "an AbortSignal", fits: (value) => FUNCTION.fits(Object(value).addEventListener) },
  onWarning: FUNCTION,
} satisfies Record<keyof DecodeOptions, Kind>;

/** Yields the pages in a file, in samples or in a stream of them, each as it ends. Leaving the loop stops the decoder. */
export async function* decode(input: DecodeInput, options: DecodeOptions = {}): AsyncGenerator<Page, void> {
  try {
    yield* pagesIn(input, checked(options, "the options", OPTION_KINDS));
  } catch (error) {
    rethrowInLibraryTerms(error);
  }
}

async function* pagesIn(input: DecodeInput, options: DecodeOptions): AsyncGenerator<Page, void> {
  const { channelsHz, threads, charset, characterBits, skyper, type, onWarning } = options;
  const modes = options.modes?.map(parseMode);
  alphaCharset(charset, characterBits);
  const captures = await openCaptures(toCaptureInput(input, options.format), options);
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  if (options.signal?.aborted) abort();
  options.signal?.addEventListener("abort", abort);

  let makeRoom = (): void => undefined;
  stop.signal.addEventListener("abort", () => makeRoom());
  const pages = new Readable({ objectMode: true, highWaterMark: MAX_WAITING_PAGES, read: () => makeRoom() });
  const room = (): Promise<void> | void =>
    pages.readableLength < MAX_WAITING_PAGES || stop.signal.aborted
      ? undefined
      : new Promise((resolve) => (makeRoom = resolve));

  async function decodeAll(): Promise<void> {
    const settings = {
      channelsHz,
      modes,
      threads,
      text: { charset, characterBits, skyper, type },
      signal: stop.signal,
    };
    for (const capture of captures) {
      const warn = (): void => capture.warnings.splice(0).forEach((warning) => onWarning?.(inLibraryTerms(warning)));
      warn();
      await decodeCapture(capture, settings, { page: ({ page }) => void pages.push(page), chunk: room });
      warn();
    }
  }
  const decoding = decodeAll().finally(() => pages.push(null));
  // A failure is thrown below, after the pages that came before it.
  const settled = decoding.catch(() => undefined);
  try {
    yield* pages as AsyncIterable<Page>;
    await decoding;
  } finally {
    options.signal?.removeEventListener("abort", abort);
    abort();
    await settled;
    await captures[0].close();
  }
}
