import { Readable } from "node:stream";
import type { InputOptions } from "../capture/capture-types.js";
import { decodeCapture } from "../capture/decode.js";
import { openCaptures } from "../capture/open-capture.js";
import { MAX_SWITCH_SETTING } from "../codec/cross210/format.js";
import { type Mode, parseMode } from "../codec/modes.js";
import type { DecodedPage, Page, Speech, TextOptions } from "../codec/page.js";
import { alphaCharset } from "../codec/pocsag/charsets.js";
import { MAX_RECORDING_SECONDS } from "../modem/protocols/analog/analog-path.js";
import { ANALOG_FORMAT_KINDS, type AnalogFormats, checkedFormats } from "./analog-options.js";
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
  within,
} from "./arguments.js";
import { type DecodeInput, toCaptureInput } from "./decode-input.js";

export interface DecodeOptions
  extends
    Omit<InputOptions, "seekable">,
    AnalogFormats,
    Pick<TextOptions, "charset" | "characterBits" | "skyper" | "type"> {
  /** Absolute, or offsets when the centre is unknown. By default every channel in the span. */
  channelsHz?: number[];
  /** By default the seven standard modes. */
  modes?: Mode[];
  threads?: number;
  /** Given what was said after a tone or voice page, once that has ended. `page` is the object that was yielded. */
  onSpeech?(speech: Speech, page: Page): void;
  /** The most of it to keep, 1 to 600; by default 120. */
  speechSeconds?: number;
  deEmphasis?: boolean;
  /** The 210-01's switch, 0 to 99; by default 0, which takes every page. */
  addressSwitch?: number;
  /** Stops reading; the pages in what was read still come. */
  signal?: AbortSignal;
  /** Told what was odd about the input, or had to be assumed. */
  onWarning?(message: string): void;
}

/** The year 10000, past which ISO 8601 has another form. */
const MAX_TIME_MS = Date.UTC(10_000, 0);
/** Reading stops while this many pages wait to be taken. */
const MAX_WAITING_PAGES = 256;
const USUAL_SPEECH_SECONDS = 120;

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
  onSpeech: FUNCTION,
  speechSeconds: within(NUMBER, 1, MAX_RECORDING_SECONDS),
  deEmphasis: BOOLEAN,
  addressSwitch: within(INTEGER, 0, MAX_SWITCH_SETTING),
  ...ANALOG_FORMAT_KINDS,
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
  const { onSpeech, speechSeconds = USUAL_SPEECH_SECONDS, deEmphasis, addressSwitch } = options;
  const formats = checkedFormats(options);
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

  let speechFailure: { error: unknown } | undefined;
  const speaking = new Set<Promise<unknown>>();
  function take({ page, speech }: DecodedPage): void {
    pages.push(page);
    const told: Promise<unknown> | undefined = speech
      ?.then((ended) => onSpeech?.(ended, page))
      .catch((error: unknown) => {
        speechFailure ??= { error };
        abort();
      })
      .finally(() => told && speaking.delete(told));
    if (told) speaking.add(told);
  }

  async function decodeAll(): Promise<void> {
    const settings = {
      channelsHz,
      modes,
      threads,
      text: { charset, characterBits, skyper, type },
      ...formats,
      addressSwitch,
      speech: onSpeech && { maxSeconds: speechSeconds, deEmphasis },
      signal: stop.signal,
    };
    for (const capture of captures) {
      const warn = (): void => capture.warnings.splice(0).forEach((warning) => onWarning?.(inLibraryTerms(warning)));
      warn();
      await decodeCapture(capture, settings, { page: take, chunk: room });
      warn();
    }
    await Promise.all(speaking);
    if (speechFailure) throw speechFailure.error;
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
