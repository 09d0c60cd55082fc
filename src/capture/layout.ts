// What a container says about its samples, and the reader that works from that.
import { PagewaveError, UsageError } from "../common/errors.js";
import type { ByteSource, Extent } from "./byte-source.js";
import type { Capture, CaptureSegment, InputOptions, ReadOptions } from "./capture-types.js";
import type { NameHints } from "./file-names.js";
import { conversionFor, datatypeOf, frameBytes, isPlain, type SampleType } from "./sample-types.js";

export interface StoredSegment extends Extent {
  centerHz?: number;
  startTimeMs?: number;
  /** Its place in the original stream. */
  globalIndex?: number;
}

export interface Layout {
  name: string;
  source: ByteSource;
  type: SampleType;
  sampleRateHz?: number;
  segments: StoredSegment[];
  hints: NameHints;
  warnings: string[];
  metaPath?: string;
  isRaw?: boolean;
}

/** Time stamps are often whole seconds, so only a greater jump shows a gap. */
const MIN_TIME_GAP_MS = 1000;
const DEFAULT_AUDIO_RATE_HZ = 22050;

function sampleRateOf({ name, type, sampleRateHz, hints }: Layout, options: InputOptions): number {
  const rateHz =
    options.sampleRateHz ?? sampleRateHz ?? hints.sampleRateHz ?? (type.complex ? undefined : DEFAULT_AUDIO_RATE_HZ);
  if (rateHz !== undefined && rateHz > 0 && Number.isFinite(rateHz)) return rateHz;
  throw new UsageError(
    `the sample rate of ${name} is ${rateHz === undefined ? "not known" : `given as ${rateHz}`}; set it with --rate, ` +
      "such as --rate 250k (unless told otherwise, rtl_sdr records at 2.048M, rtl_433 at 250k, hackrf_transfer at 10M)",
  );
}

function samplesLostBetween(before: StoredSegment, after: StoredSegment, count: number, rateHz: number): number {
  if (before.globalIndex !== undefined && after.globalIndex !== undefined) {
    return Math.max(0, after.globalIndex - before.globalIndex - count);
  }
  const gapMs = (after.startTimeMs ?? NaN) - (before.startTimeMs ?? NaN) - (1000 * count) / rateHz;
  return gapMs > MIN_TIME_GAP_MS ? Math.round((gapMs * rateHz) / 1000) : 0;
}

/** Where a segment gives no tuning or time, it follows on from the one before. The user's values move them all. */
function describeSegments(layout: Layout, options: InputOptions, rateHz: number): CaptureSegment[] {
  const { segments: stored, hints } = layout;
  const shift = (wanted?: number, first?: number): number => (wanted === undefined ? 0 : wanted - (first ?? wanted));
  const shiftHz = shift(options.centerHz, stored[0].centerHz);
  const shiftMs = shift(options.startTimeMs, stored[0].startTimeMs);
  let centerHz = options.centerHz ?? hints.centerHz;
  let timeMs = options.startTimeMs ?? hints.startTimeMs;
  let [startSample, count] = [0, 0];
  return stored.map((segment, index) => {
    const lostSamples = index > 0 ? samplesLostBetween(stored[index - 1], segment, count, rateHz) : 0;
    startSample += count;
    if (segment.centerHz !== undefined) centerHz = segment.centerHz + shiftHz;
    if (segment.startTimeMs !== undefined) timeMs = segment.startTimeMs + shiftMs;
    else if (timeMs !== undefined) timeMs += (1000 * (count + lostSamples)) / rateHz;
    count = Math.floor(segment.length / frameBytes(layout.type));
    return {
      startSample,
      sampleCount: count < Infinity ? count : undefined,
      centerHz,
      startTimeMs: timeMs,
      lostSamples,
    };
  });
}

export const noSamplesError = (name: string): PagewaveError =>
  new PagewaveError(`${name} is empty: it holds no samples; check that the recording or the program before it ran`);

export function captureFrom(given: Layout, options: InputOptions): Capture {
  const { name, source, warnings, metaPath } = given;
  const fileEnd = source.size ?? Infinity;
  const stored = given.segments.map((each) => ({
    ...each,
    length: Math.max(0, Math.min(each.length, fileEnd - each.offset)),
  }));
  const type = { ...given.type, swapIq: given.type.complex && options.swapIq };
  const stride = frameBytes(type);
  if (stored.every(({ length }) => length < stride)) throw noSamplesError(name);
  const sampleRateHz = sampleRateOf(given, options);
  const segments = describeSegments({ ...given, segments: stored }, options, sampleRateHz);
  const { format, convert } = conversionFor(type);
  const { centerHz, startTimeMs } = segments[0];
  const total = segments.reduce((sum, segment) => sum + (segment.sampleCount ?? Infinity), 0);

  async function* read({ startSample = 0, sampleCount = Infinity, reuseBuffer }: ReadOptions = {}) {
    for (const [index, segment] of segments.entries()) {
      const skipped = Math.max(0, startSample - segment.startSample) * stride;
      const end = Math.min(stored[index].length, (startSample + sampleCount - segment.startSample) * stride);
      if (end <= skipped) continue;
      const extent = { offset: stored[index].offset + skipped, length: end - skipped };
      for await (const chunk of source.chunks(extent, stride, reuseBuffer || convert !== undefined)) {
        const cut = `${name} ends in the middle of a sample: it was cut short, or is of another type`;
        if (chunk.length >= stride) yield convert ? convert(chunk) : chunk;
        else if (!warnings.includes(cut)) warnings.push(cut);
      }
    }
  }

  const { path } = source;
  const isDescribable = metaPath !== undefined || (stored.length === 1 && isPlain(type) && type.value !== "i24");
  const { offset, length } = stored[0];
  return {
    name,
    info: { format, sampleRateHz, centerHz, startTimeMs },
    segments,
    sampleCount: total < Infinity ? total : undefined,
    seekable: source.size !== undefined,
    isRaw: given.isRaw === true && convert === undefined,
    stored:
      path !== undefined && isDescribable
        ? { path, datatype: datatypeOf(type), headerBytes: offset, trailingBytes: fileEnd - offset - length, metaPath }
        : undefined,
    warnings,
    read,
    close: () => source.close(),
  };
}
