/**
 * One key-up of a SoapySDR radio. No module says when a sample has left, and few say how many they hold. So samples
 * are written a fixed time ahead of the clock, and zeros follow the burst until the module cannot still be holding any
 * of it and the clock says that it is over.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { type BurstControl, MAX_GAP_SECONDS, type RadiatedBurst } from "./device-types.js";
import { END_BURST, TIMEOUT, UNDERFLOW } from "./libsoapysdr.js";
import { RadioError } from "./radio-error.js";
import { type SoapyStream, STREAM_TIMEOUT_MS } from "./soapy-stream.js";
import type { SoapyTransmission } from "./soapy-types.js";

export interface SoapyFeed extends BurstControl {
  /** Writes I and Q, and returns the number of samples; fewer than fit means that the burst has ended. */
  read(values: Float32Array): number;
}

/** The hold-up of this process that causes no gap, if the module's queue is as long. */
const AHEAD_SECONDS = 0.2;
/** Zeros after the burst, for a module whose queue is not known. */
const MIN_TAIL_SECONDS = 0.3;
const STALL_TIMEOUTS = 2000 / STREAM_TIMEOUT_MS;
const PROGRESS_SECONDS = 0.2;

async function writeChunk(stream: SoapyStream, signal: AbortSignal, flags: number): Promise<void> {
  for (let written = 0, timeouts = 0; written < stream.chunkSamples;) {
    signal.throwIfAborted();
    const result = await stream.write(written, flags);
    if (result > 0) [written, timeouts] = [written + result, 0];
    else if (result !== TIMEOUT && result !== 0) throw stream.error("take samples in mid-burst", result);
    else if (++timeouts > STALL_TIMEOUTS) {
      throw new RadioError("lost", "the SoapySDR radio stalled in mid-burst, or was unplugged. Replug it");
    } else await sleep(result === 0 ? STREAM_TIMEOUT_MS : 1);
  }
}

/** Activates the stream, and resolves once the burst has left. The caller closes the stream, however this ends. */
export async function radiate(
  stream: SoapyStream,
  settings: SoapyTransmission,
  feed: SoapyFeed,
): Promise<RadiatedBurst> {
  const { sampleRateHz } = settings;
  const { signal } = feed;
  const values = new Float32Array(stream.bytes.buffer, 0, 2 * stream.chunkSamples);
  const chunkSeconds = stream.chunkSamples / sampleRateHz;
  const leadSeconds = settings.leadSamples / sampleRateHz;
  const tailSeconds = Math.max(MIN_TAIL_SECONDS, settings.queueSamples / sampleRateHz);
  let burstSeconds = Infinity;
  let writtenSeconds = 0;
  const fill = (): void => {
    const count = burstSeconds === Infinity ? feed.read(values) : 0;
    values.fill(0, 2 * count);
    if (count < stream.chunkSamples) burstSeconds = Math.min(burstSeconds, writtenSeconds + count / sampleRateHz);
  };

  fill();
  stream.activate();
  await writeChunk(stream, signal, 0);
  // Until now the module had nothing to send, which is no gap.
  stream.status();
  const startedAtMs = Date.now() + 1000 * leadSeconds;
  let startMs = performance.now();
  const elapsedSeconds = (): number => (performance.now() - startMs) / 1000;
  let [underruns, reportedSeconds] = [0, 0];
  for (writtenSeconds = chunkSeconds; writtenSeconds < burstSeconds + tailSeconds; writtenSeconds += chunkSeconds) {
    const earlySeconds = writtenSeconds - AHEAD_SECONDS - elapsedSeconds();
    if (earlySeconds > 0) await sleep(1000 * earlySeconds, 0, { signal });
    fill();
    const isSignal = writtenSeconds < burstSeconds;
    const lateSeconds = elapsedSeconds() - leadSeconds - writtenSeconds;
    if (isSignal && lateSeconds > MAX_GAP_SECONDS) {
      throw new RadioError("lost", "the burst was held up too long to go on. Send again with the computer less busy");
    }
    if (lateSeconds > 0) startMs += 1000 * lateSeconds;
    await writeChunk(stream, signal, writtenSeconds + chunkSeconds >= burstSeconds + tailSeconds ? END_BURST : 0);
    if (isSignal && (stream.status() === UNDERFLOW || lateSeconds > 0)) underruns++;
    const radiatedSeconds = Math.min(writtenSeconds - tailSeconds, elapsedSeconds() - leadSeconds);
    if (underruns === 0 && radiatedSeconds >= reportedSeconds + PROGRESS_SECONDS) {
      feed.progress((reportedSeconds = radiatedSeconds));
    }
  }
  const restSeconds = leadSeconds + burstSeconds + 2 * chunkSeconds - elapsedSeconds();
  if (restSeconds > 0) await sleep(1000 * restSeconds, 0, { signal });
  return { startedAtMs, underruns };
}
