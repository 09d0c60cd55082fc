import { Readable } from "node:stream";
import type { InputOptions } from "../capture/capture-types.js";
import { decodeCapture } from "../capture/decode.js";
import { type CaptureInput, openCaptures } from "../capture/open-capture.js";
import { type Mode, parseMode } from "../codec/modes.js";
import type { Page, TextOptions } from "../codec/page.js";
import { alphaCharset } from "../codec/pocsag/charsets.js";
import { UsageError } from "../common/errors.js";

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

type Input = string | Uint8Array | Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** Reading stops while this many pages wait to be taken. */
const MAX_WAITING_PAGES = 256;

function toCaptureInput(input: Input): CaptureInput {
  if (typeof input === "string") return input;
  if (input instanceof Uint8Array) return Readable.from([input]);
  if (Symbol.asyncIterator in Object(input)) return input as AsyncIterable<Uint8Array>;
  if (!(Symbol.iterator in Object(input))) throw new UsageError("decode takes a path, bytes, or a stream of bytes");
  return (async function* () {
    yield* input;
  })();
}

/** Yields the pages in a file, in bytes or in a stream of bytes, each as it ends. Leaving the loop stops the decoder. */
export async function* decode(input: Input, options: DecodeOptions = {}): AsyncGenerator<Page, void> {
  const { channelsHz, threads, charset, characterBits, skyper, type, onWarning } = options;
  const modes = options.modes?.map(parseMode);
  alphaCharset(charset, characterBits);
  const captures = await openCaptures(toCaptureInput(input), options);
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
      const warn = (): void => capture.warnings.splice(0).forEach((warning) => onWarning?.(warning));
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
