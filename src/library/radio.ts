import { BYTES_PER_SAMPLE, type SampleFormat } from "../../dsp/sample-format.js";
import { PagewaveError, UsageError } from "../common/errors.js";
import type { SourceSettings } from "../radio/source-types.js";
import { BOOLEAN, checked, choiceOf, NUMBER, rethrowInLibraryTerms, TEXT } from "./arguments.js";

export interface RadioOptions extends Omit<SourceSettings, "device" | "format"> {
  /** As for `pagewave listen --device`, with the same default. docs/radios.md lists the forms. */
  device?: string;
}

/** With a `format`, any source can be opened: one with wider samples, or one of audio. */
export interface FormatRadioOptions<Format extends SampleFormat> extends Omit<RadioOptions, "centerHz"> {
  format: Format;
  /** It may be left out for a source that cannot be tuned. */
  centerHz?: number;
}

/** A receiving radio: a stream of bytes, to be read once. It ends when closed, and throws if the radio is lost. */
export interface Radio extends AsyncIterable<Uint8Array> {
  name: string;
  /** Describes the bytes; pass it to `decode` as options. */
  stream: { format: "cu8" | "cs8"; sampleRateHz: number; centerHz: number; startTimeMs: number };
  close(): Promise<void>;
}

/** A radio that was opened with a `format`. */
export interface FormatRadio<Format extends SampleFormat> extends Omit<Radio, "stream"> {
  stream: { format: Format; sampleRateHz: number; centerHz?: number; startTimeMs: number };
}

const MAX_WAITING_BYTES = 64 * 2 ** 20;

type AnyOptions = Partial<FormatRadioOptions<SampleFormat>> & Pick<RadioOptions, "sampleRateHz">;
type AnyRadio = FormatRadio<SampleFormat>;

const OPTION_KINDS = {
  device: TEXT,
  format: choiceOf(Object.keys(BYTES_PER_SAMPLE)),
  centerHz: NUMBER,
  sampleRateHz: NUMBER,
  gainDb: { wanted: 'a number of dB, or "auto"', fits: (value: unknown) => value === "auto" || NUMBER.fits(value) },
  ppm: NUMBER,
  biasTee: BOOLEAN,
  amplifier: BOOLEAN,
};

// The release's signature comes last, since that is the one that `Parameters` and `ReturnType` see.
export function openRadio<Format extends SampleFormat>(
  options: FormatRadioOptions<Format>,
): Promise<FormatRadio<Format>>;
export function openRadio(options: RadioOptions): Promise<Radio>;
export async function openRadio(options: AnyOptions): Promise<AnyRadio> {
  const required = ["sampleRateHz" as const, ...(options?.format ? [] : ["centerHz" as const])];
  return open(checked(options, "the options", OPTION_KINDS, { required })).catch(rethrowInLibraryTerms);
}

async function open({ device, ...settings }: AnyOptions): Promise<AnyRadio> {
  // Loaded here, so that a program that only decodes files does not load the drivers.
  const { DEFAULT_SOURCE, formatOf, receivingOf } = await import("../radio/devices/index.js");
  const { parseSourceSpec } = await import("../radio/device-spec.js");
  const { openSource } = await import("../radio/open-source.js");
  const spec = parseSourceSpec(device ?? DEFAULT_SOURCE, "device");
  const format = formatOf({ device: spec, format: settings.format });
  if (settings.format === undefined && format !== "cu8" && format !== "cs8") {
    throw new UsageError(`${receivingOf(spec).name} gives ${format} samples; ask for them with format: "${format}"`);
  }
  const waiting: Uint8Array[] = [];
  let waitingBytes = 0;
  let isOver = false;
  let failure: Error | undefined;
  let wake = (): void => undefined;
  let wakeSource = (): void => undefined;

  function close(error?: Error): Promise<void> {
    if (!isOver) failure = error;
    isOver = true;
    wake();
    return source.close();
  }
  // Going on past a gap would put every later page at the wrong time.
  const overrun = (): void =>
    void close(new PagewaveError("the radio's samples were not read fast enough; use a lower rate"));
  const source = await openSource(
    { ...settings, centerHz: settings.centerHz ?? 0, device: spec },
    {
      samples(bytes) {
        waiting.push(bytes);
        waitingBytes += bytes.length;
        if (waitingBytes > MAX_WAITING_BYTES) overrun();
        wake();
      },
      lost: (error) => void close(error),
      ended: (error, byFault) => void close(byFault ? error : undefined),
      room: () => new Promise((resolve) => (waiting.length > 0 ? (wakeSource = resolve) : resolve())),
      dropped: overrun,
    },
  );
  const { name, sampleRateHz } = source.info;
  return {
    name,
    stream: { format, sampleRateHz, centerHz: settings.centerHz, startTimeMs: Date.now() },
    close: () => close(),
    async *[Symbol.asyncIterator]() {
      try {
        while (!isOver || waiting.length > 0) {
          const bytes = waiting.shift();
          waitingBytes -= bytes?.length ?? 0;
          wakeSource();
          if (bytes) yield bytes;
          else await new Promise<void>((resolve) => (wake = resolve));
        }
        if (failure) rethrowInLibraryTerms(failure);
      } finally {
        await close();
      }
    },
  };
}
