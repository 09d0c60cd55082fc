import { PagewaveError } from "../common/errors.js";
import type { SourceSettings } from "../radio/source-types.js";

export interface RadioOptions extends Omit<SourceSettings, "device"> {
  /** As for `pagewave listen --device`, with the same default. docs/radios.md lists the forms. */
  device?: string;
}

/** A receiving radio: a stream of IQ bytes, to be read once. It ends when closed, and throws if the radio is lost. */
export interface Radio extends AsyncIterable<Uint8Array> {
  name: string;
  /** Describes the bytes; pass it to `decode` as options. */
  stream: { format: "cu8" | "cs8"; sampleRateHz: number; centerHz: number; startTimeMs: number };
  close(): Promise<void>;
}

const MAX_WAITING_BYTES = 64 * 2 ** 20;

export async function openRadio({ device, ...settings }: RadioOptions): Promise<Radio> {
  // Loaded here, so that a program that only decodes files does not load the drivers.
  const { DEFAULT_SOURCE, receivingOf } = await import("../radio/devices/index.js");
  const { parseSourceSpec } = await import("../radio/device-spec.js");
  const { openSource } = await import("../radio/open-source.js");
  const spec = parseSourceSpec(device ?? DEFAULT_SOURCE, "device");
  const waiting: Uint8Array[] = [];
  let waitingBytes = 0;
  let isOver = false;
  let failure: Error | undefined;
  let wake = (): void => undefined;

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
    { ...settings, device: spec },
    {
      samples(bytes) {
        waiting.push(bytes);
        waitingBytes += bytes.length;
        if (waitingBytes > MAX_WAITING_BYTES) overrun();
        wake();
      },
      lost: (error) => void close(error),
      dropped: overrun,
    },
  );
  const { name, sampleRateHz } = source.info;
  // Programs rely on this narrow type. A driver with another format fails to compile here, and needs an overload.
  const format: Radio["stream"]["format"] = receivingOf(spec).format(spec);
  return {
    name,
    stream: { format, sampleRateHz, centerHz: settings.centerHz, startTimeMs: Date.now() },
    close: () => close(),
    async *[Symbol.asyncIterator]() {
      try {
        while (!isOver || waiting.length > 0) {
          const bytes = waiting.shift();
          waitingBytes -= bytes?.length ?? 0;
          if (bytes) yield bytes;
          else await new Promise<void>((resolve) => (wake = resolve));
        }
        if (failure) throw failure;
      } finally {
        await close();
      }
    },
  };
}
