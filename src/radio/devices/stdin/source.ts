// A process has one standard input, which cannot be opened again. So one reader serves each source that is opened on it.
import { setImmediate as nextTurn } from "node:timers/promises";
import { isatty } from "node:tty";
import { BYTES_PER_SAMPLE, type StreamInfo } from "../../../../dsp/sample-format.js";
import { RadioError } from "../../../../native-bindings/radio-error.js";
import { streamSource } from "../../../capture/byte-source.js";
import type { InputOptions } from "../../../capture/capture-types.js";
import { openCapture } from "../../../capture/open-capture.js";
import { messageOf, UsageError } from "../../../common/errors.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";
import { deliverWholeSamples } from "../byte-stream.js";
import { untunableSource } from "../untunable.js";

const NAME = "standard input";

interface Reader {
  chunks: AsyncIterator<Uint8Array, void>;
  /** A read that a closed source left behind. What it brings goes to the next. */
  next?: Promise<IteratorResult<Uint8Array, void>>;
  warnings: string[];
  hasEnded?: boolean;
}

let reader: Reader | undefined;

function refuseTerminal(): void {
  if (!isatty(0)) return;
  throw new UsageError(`${NAME} is a terminal; pipe samples in, as in \`rtl_fm -f 439.9875M -s 22050 | pagewave ...\``);
}

export async function readStdinHeader(given: InputOptions): Promise<StreamInfo> {
  refuseTerminal();
  const capture = await openCapture(process.stdin, given);
  reader = { chunks: capture.read(), warnings: capture.warnings };
  keepAlive(false);
  return capture.info;
}

function readBareSamples({ format = "s16" }: SourceSettings): Reader {
  refuseTerminal();
  const everything = { offset: 0, length: Infinity };
  return { chunks: streamSource(process.stdin, NAME).chunks(everything, BYTES_PER_SAMPLE[format]), warnings: [] };
}

/** An idle pipe must not keep the process alive while no source is open. A file has no such method, and no need of it. */
function keepAlive(isWanted: boolean): void {
  process.stdin[isWanted ? "ref" : "unref"]?.();
}

export async function openStdinSource(settings: SourceSettings, listeners: SourceListeners): Promise<SampleSource> {
  const input = (reader ??= readBareSamples(settings));
  const endedError = (): RadioError => new RadioError("lost", `${NAME} has ended; start both programs again`);
  if (input.hasEnded) throw endedError();
  const deliver = deliverWholeSamples(settings, listeners);
  keepAlive(true);
  let isClosed = false;
  const pump = async (): Promise<void> => {
    // Until the caller has its source, samples would only pile up.
    await nextTurn();
    await nextTurn();
    while (!isClosed) {
      const { done, value } = await (input.next ??= input.chunks.next());
      if (isClosed) return;
      input.next = undefined;
      for (const warning of input.warnings.splice(0)) listeners.warning?.(warning);
      input.hasEnded = done;
      if (done) return listeners.ended?.(endedError());
      deliver(value);
      await listeners.room?.();
    }
  };
  pump().catch((error: unknown) => {
    input.hasEnded = true;
    listeners.ended?.(new RadioError("lost", messageOf(error)), true);
  });
  return untunableSource(NAME, settings, async () => {
    isClosed = true;
    keepAlive(false);
  });
}
