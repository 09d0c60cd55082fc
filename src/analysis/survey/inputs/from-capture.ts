/** Surveys a recording. */
import { setImmediate } from "node:timers/promises";
import { BYTES_PER_SAMPLE, isAudio } from "../../../../dsp/sample-format.js";
import type { FrequencyRange } from "../../../../dsp/spectrum/band-power.js";
import type { Capture } from "../../../capture/capture-types.js";
import { UsageError } from "../../../common/errors.js";
import { formatHz } from "../../../common/units.js";
import { withTrueCrystal } from "../../signal/crystal.js";
import type { SurveyJob } from "../survey-job.js";
import type { SurveySettings, Tuning } from "../survey-types.js";
import { Surveyor } from "../surveyor.js";
import { SampleFeed } from "./sample-feed.js";

/**
 * Of the sample rate, either side of the centre: beyond it the filters of common radios roll off. A judgement, since a
 * capture does not name its filter.
 */
const FLAT_SHARE = 0.42;
const RATE_RANGE_HZ = [8e3, 64e6];

/** The part of what an input covers that was asked for. */
export function rangeWithin(covered: FrequencyRange, asked: FrequencyRange = covered): FrequencyRange {
  const range = { lowHz: Math.max(covered.lowHz, asked.lowHz), highHz: Math.min(covered.highHz, asked.highHz) };
  if (range.lowHz < range.highHz) return range;
  throw new UsageError(
    `the input covers only ${formatHz(covered.lowHz)} to ${formatHz(covered.highHz)}; check --center and the range`,
  );
}

export function captureSurvey(recorded: Capture, settings: SurveySettings, maxSeconds = Infinity): SurveyJob {
  const capture = withTrueCrystal(recorded, settings.ppm);
  const { format, sampleRateHz, centerHz, startTimeMs } = capture.info;
  if (isAudio(format)) throw new UsageError(`${capture.name} is audio, which has no spectrum to survey; give IQ`);
  if (sampleRateHz < RATE_RANGE_HZ[0] || sampleRateHz > RATE_RANGE_HZ[1]) {
    throw new UsageError(`a survey takes sample rates from ${RATE_RANGE_HZ.map(formatHz).join(" to ")}; check --rate`);
  }
  const around = (hz: number, halfHz: number): FrequencyRange => ({ lowHz: hz - halfHz, highHz: hz + halfHz });
  const tunings = new Map<number, Tuning>();
  const segments = capture.segments.map(({ startSample, centerHz: hz = centerHz ?? 0 }) => {
    const tuning = tunings.get(hz) ?? {
      centerHz: hz,
      windows: [around(hz, sampleRateHz / 2)],
      flat: around(hz, FLAT_SHARE * sampleRateHz),
    };
    tunings.set(hz, tuning);
    return { startSample, tuning };
  });
  const centersHz = [...tunings.keys()].sort((a, b) => a - b);
  const covered = {
    lowHz: centersHz[0] - sampleRateHz / 2,
    highHz: centersHz[centersHz.length - 1] + sampleRateHz / 2,
  };
  const surveyor = new Surveyor(
    settings,
    rangeWithin(covered, settings.range),
    {
      source: capture.name,
      startTime: startTimeMs === undefined ? undefined : new Date(startTimeMs).toISOString(),
      absolute: centerHz !== undefined,
    },
    { covered },
  );
  const endSample = Math.min(capture.sampleCount ?? Infinity, Math.ceil(maxSeconds * sampleRateHz));
  const sampleBytes = BYTES_PER_SAMPLE[format];
  let position = 0;

  const run: SurveyJob["run"] = async (measured, signal) => {
    const feed: SampleFeed = new SampleFeed(surveyor, format, sampleRateHz, () => {
      surveyor.seconds += feed.blockSeconds;
      measured("sweep");
    });
    let next = 1;
    feed.tune(segments[0].tuning);
    try {
      for await (let bytes of capture.read({ reuseBuffer: true })) {
        while (bytes.length > 0 && position < endSample) {
          while (segments[next]?.startSample <= position) feed.tune(segments[next++].tuning);
          const until = Math.min(endSample, segments[next]?.startSample ?? Infinity);
          const count = Math.min(bytes.length / sampleBytes, until - position);
          feed.push(bytes.subarray(0, count * sampleBytes));
          bytes = bytes.subarray(count * sampleBytes);
          position += count;
        }
        // Lets Ctrl-C be noticed even when every read is ready at once.
        await setImmediate();
        if (signal.aborted || position >= endSample) break;
      }
    } finally {
      feed.interrupt();
      for (const warning of capture.warnings) surveyor.warnings.add(warning);
    }
  };
  return { surveyor, run, progress: () => (endSample < Infinity ? position / endSample : undefined) };
}
