// Keys a sink for a stream of symbols once enough of them are in hand for the radio not to run dry at the start.
import type { Clock } from "../common/clock.js";
import type { SymbolStream } from "../modem/transmit/symbol-stream.js";
import type { DriverSink } from "./devices/driver-types.js";
import type { StreamReport, TransmitOptions } from "./sink-types.js";

async function untilBuffered(stream: SymbolStream, { signal, giveWay }: TransmitOptions, clock: Clock): Promise<void> {
  const wantedSymbols = Math.max(1, (stream.bufferMs * stream.shape.baud) / 1000);
  let isDue = signal?.aborted || giveWay?.aborted;
  let wake = (): void => {};
  let cancelTimer: (() => void) | undefined;
  const stopWaiting = (): void => {
    isDue = true;
    wake();
  };
  for (const each of [signal, giveWay]) each?.addEventListener("abort", stopWaiting);
  while (!isDue && !stream.isOver && stream.unsent.length < wantedSymbols) {
    if (stream.unsent.length > 0) cancelTimer ??= clock.after(stream.bufferMs, stopWaiting);
    await new Promise<void>((resolve) => void stream.changed().then((wake = resolve)));
  }
  cancelTimer?.();
  for (const each of [signal, giveWay]) each?.removeEventListener("abort", stopWaiting);
  signal?.throwIfAborted();
}

export async function sendStream(
  sink: DriverSink,
  stream: SymbolStream,
  options: TransmitOptions,
  clock: Clock,
): Promise<StreamReport> {
  await untilBuffered(stream, options, clock);
  if (stream.unsent.length === 0 || options.giveWay?.aborted) {
    const ending = options.giveWay?.aborted ? "gave-way" : "ended";
    return { startedAtMs: clock.now(), endedAtMs: clock.now(), underruns: 0, ending, symbolsSent: 0 };
  }
  const { ending = "ended", ...report } = await sink.transmit(stream, options);
  return { ...report, ending, symbolsSent: stream.takenCount };
}
