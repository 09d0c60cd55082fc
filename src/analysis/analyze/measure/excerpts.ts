/** The second pass: reads again the parts of the capture that hold signals, and cuts each one out at baseband. */
import { BandExtractor, type BandRequest, decimationFor } from "../../../../dsp/channelize/band-extractor.js";
import { ImpulseBlanker } from "../../../../dsp/measure/impulse-blanker.js";
import { isAudio, type StreamInfo } from "../../../../dsp/sample-format.js";
import { complexConverter } from "../complex-samples.js";
import { quantumPower } from "../detect/scan.js";

/**
 * Wide enough for both adjacent 25 kHz channels. They reach 25 + 8 kHz either side, and the filter needs room to roll
 * off.
 */
const MIN_RATE_HZ = 72_000;
/** Excerpts that would take more than this at once wait for another reading. */
const MAX_BYTES = 64e6;
/** Lets the filters and the blanker settle. The blanker looks 15 ms either way. */
const RUN_UP_SECONDS = 0.03;

/** Requests that are served by one unbroken read. */
interface Reading {
  startSeconds: number;
  endSeconds: number;
  requests: BandRequest[];
}

function planReadings(requests: BandRequest[], bytesPerSecond: number): Reading[] {
  const readings: Reading[] = [];
  const bytesOf = (request: BandRequest): number => (request.endSeconds - request.startSeconds) * bytesPerSecond;
  for (let waiting = requests.toSorted((a, b) => a.startSeconds - b.startSeconds); waiting.length > 0;) {
    let open: BandRequest[] = [];
    waiting = waiting.filter((request) => {
      const { startSeconds, endSeconds } = request;
      open = open.filter((other) => other.endSeconds > startSeconds);
      if (open.length === 0)
        readings.push({ startSeconds: Math.max(0, startSeconds - RUN_UP_SECONDS), endSeconds, requests: [] });
      else if (open.reduce((total, other) => total + bytesOf(other), bytesOf(request)) > MAX_BYTES) return true;
      const reading = readings[readings.length - 1];
      reading.requests.push(request);
      reading.endSeconds = Math.max(reading.endSeconds, endSeconds + RUN_UP_SECONDS);
      open.push(request);
      return false;
    });
  }
  return readings;
}

export interface ExcerptSource extends StreamInfo {
  seconds: number;
  dc: [number, number];
  read(startSample: number, sampleCount: number): AsyncIterable<Uint8Array>;
}

/** Delivers every request, without the DC offset and the impulses. */
export async function cutExcerpts(source: ExcerptSource, requests: BandRequest[]): Promise<void> {
  const { sampleRateHz, dc } = source;
  const decimation = decimationFor(sampleRateHz, MIN_RATE_HZ);
  const toComplex = complexConverter(source.format);
  for (const reading of planReadings(requests, (8 * sampleRateHz) / decimation)) {
    const startSample = Math.floor(reading.startSeconds * sampleRateHz);
    const endSample = Math.round(Math.min(source.seconds, reading.endSeconds) * sampleRateHz);
    const shift = startSample / sampleRateHz;
    const shifted = reading.requests.map((request): BandRequest => ({
      ...request,
      startSeconds: request.startSeconds - shift,
      endSeconds: request.endSeconds - shift,
      deliver: (band) => request.deliver({ ...band, startSeconds: band.startSeconds + shift }),
    }));
    const extractor = new BandExtractor(sampleRateHz, decimation, shifted);
    const blanker = isAudio(source.format)
      ? undefined
      : new ImpulseBlanker(sampleRateHz, quantumPower(source), (iq) => extractor.push(iq));
    for await (const bytes of source.read(startSample, Math.max(0, endSample - startSample))) {
      const iq = toComplex(bytes);
      for (let n = 0; n < iq.length; n++) iq[n] -= dc[n & 1];
      (blanker ?? extractor).push(iq);
    }
    blanker?.end();
    extractor.end();
  }
}
