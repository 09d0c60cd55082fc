// Plays a capture through the receiver, following its retunes and gaps.
import { isAudio } from "../../dsp/sample-format.js";
import type { Reception } from "../codec/page.js";
import type { AnalogListeners, AnalogOptions } from "../modem/protocols/analog/receiver-types.js";
import type { ReceiverListeners, ReceiverOptions } from "../modem/receiver-types.js";
import { createReceiver } from "../modem/receiver.js";
import type { Capture, CaptureSegment } from "./capture-types.js";

export interface DecodeSettings
  extends Pick<ReceiverOptions, "channelsHz" | "modes" | "text" | "threads" | "mayBlock">, AnalogOptions {
  /** Stops reading. What has been read is still decoded. */
  signal?: AbortSignal;
}

export interface DecodeListeners extends Pick<ReceiverListeners, "page" | "networkTime" | "run">, AnalogListeners {
  /** Sees each chunk, which is valid only during the call. Reading waits for a promise that it returns. */
  chunk?(bytes: Uint8Array): void | Promise<void>;
}

/** Longer than anything that the decoders wait for, so a longer gap changes nothing. */
const MAX_GAP_SECONDS = 300;
/** A channel nearer than this to the edge of the span is partly outside it. */
const HALF_CHANNEL_HZ = 8000;

/** Runs of segments that share a centre frequency. */
function tuningsOf(segments: CaptureSegment[]): CaptureSegment[][] {
  const tunings: CaptureSegment[][] = [];
  for (const [index, segment] of segments.entries()) {
    if (index === 0 || segment.centerHz !== segments[index - 1].centerHz) tunings.push([]);
    tunings[tunings.length - 1].push(segment);
  }
  return tunings;
}

async function decodeTuning(
  capture: Capture,
  segments: CaptureSegment[],
  settings: DecodeSettings,
  listeners: DecodeListeners,
) {
  const { signal, ...options } = settings;
  const { format, sampleRateHz } = capture.info;
  /** Where each segment starts on the receiver's own clock, which runs on through gaps. */
  const startsSeconds: number[] = [];

  function placed<Heard extends Reception>(heard: Heard): Heard {
    // The start of a page is known to about a symbol, so it may seem to lie just before its segment.
    const index = Math.max(
      0,
      startsSeconds.findLastIndex((seconds) => seconds <= heard.position + 0.005),
    );
    const { startSample, startTimeMs } = segments[index];
    const intoSeconds = heard.position - startsSeconds[index];
    const position = Math.round(1000 * (startSample / sampleRateHz + intoSeconds)) / 1000;
    if (startTimeMs === undefined) return { ...heard, position };
    return { ...heard, position, time: new Date(Math.round(startTimeMs + 1000 * intoSeconds)).toISOString() };
  }

  const { centerHz, startTimeMs } = segments[0];
  const receiver = createReceiver(
    { ...options, format, sampleRateHz, centerHz, startTimeMs },
    {
      page: (decoded) => listeners.page({ ...decoded, page: placed(decoded.page) }),
      run: listeners.run,
      lineOutput: listeners.lineOutput,
      otherLengths: listeners.otherLengths,
      networkTime: listeners.networkTime && ((time) => listeners.networkTime?.(placed(time))),
    },
  );
  try {
    let clockSamples = 0;
    for (const { startSample, sampleCount, lostSamples } of segments) {
      const gap = startsSeconds.length > 0 ? Math.min(lostSamples, Math.round(MAX_GAP_SECONDS * sampleRateHz)) : 0;
      if (gap > 0) receiver.skip(gap);
      startsSeconds.push((clockSamples + gap) / sampleRateHz);
      clockSamples += gap + (sampleCount ?? 0);
      for await (const bytes of capture.read({ startSample, sampleCount, reuseBuffer: true })) {
        await listeners.chunk?.(bytes);
        await receiver.write(bytes);
        if (signal?.aborted) break;
      }
      if (signal?.aborted) break;
    }
  } catch (error) {
    // A read that fails should not cost the pages that came before it.
    await receiver.end().catch(() => receiver.abort());
    if (signal?.aborted) return;
    throw error;
  }
  await receiver.end();
}

/** Positions count seconds of the file, gaps left out. After a retune, named channels outside the span are passed over. */
export async function decodeCapture(
  capture: Capture,
  settings: DecodeSettings,
  listeners: DecodeListeners,
): Promise<void> {
  const { channelsHz, signal } = settings;
  const tunings = tuningsOf(capture.segments);
  const reachHz = isAudio(capture.info.format) ? HALF_CHANNEL_HZ : capture.info.sampleRateHz / 2 - HALF_CHANNEL_HZ;
  const isHeard = (channelHz: number, [{ centerHz = 0 }]: CaptureSegment[]): boolean =>
    Math.abs(channelHz - centerHz) <= Math.max(0, reachHz);
  // A channel that no tuning covers is left in, for the receiver to refuse.
  const isWanted = (channelHz: number, tuning: CaptureSegment[]): boolean =>
    isHeard(channelHz, tuning) || !tunings.some((other) => isHeard(channelHz, other));

  // Closing is what ends a read that is waiting on an idle pipe.
  const stop = (): void => void (capture.seekable || capture.close());
  signal?.addEventListener("abort", stop);
  try {
    for (const tuning of tunings) {
      if (signal?.aborted) break;
      const wanted = channelsHz?.length ? channelsHz.filter((channelHz) => isWanted(channelHz, tuning)) : undefined;
      if (wanted?.length !== 0) await decodeTuning(capture, tuning, { ...settings, channelsHz: wanted }, listeners);
    }
  } finally {
    signal?.removeEventListener("abort", stop);
  }
}
