/** Surveys live, retuning the radio in steps where the range is wider than one tuning can measure. */
import type { Clock } from "../../../common/clock.js";
import { UsageError } from "../../../common/errors.js";
import { receivingOf } from "../../../radio/devices/index.js";
import { checkFrequency, checkRate } from "../../../radio/radio-limits.js";
import type { OpenSource, SourceSettings } from "../../../radio/source-types.js";
import type { Boundary, SurveyJob } from "../survey-job.js";
import type { SurveySettings } from "../survey-types.js";
import { resolutionFor, Surveyor } from "../surveyor.js";
import { planSweep } from "../sweep-plan.js";
import { SampleFeed } from "./sample-feed.js";

/** Long enough to tell one kind of signal from another. */
const USUAL_DWELL_SECONDS = 0.5;
const MIN_DWELL_SECONDS = 0.1;

export interface SweepSettings {
  radio: Omit<SourceSettings, "centerHz" | "sampleRateHz">;
  sampleRateHz?: number;
  /** The first sweep is finished even if it takes longer. */
  seconds: number;
  /** The time on each step; by default 0.5 s, or less if a sweep would not fit in `seconds`. */
  dwellSeconds?: number;
}

export function radioSurvey(sweep: SweepSettings, settings: SurveySettings, open: OpenSource, clock: Clock): SurveyJob {
  const { radio } = sweep;
  const { range } = settings;
  if (!range) throw new UsageError("a live survey needs a range");
  const receiving = receivingOf(radio.device);
  const { sampleRateHz = receiving.sweepRateHz } = sweep;
  const format = receiving.format(radio.device);
  checkRate(receiving, sampleRateHz);
  for (const hz of [range.lowHz, range.highHz]) checkFrequency(receiving, hz);
  const surveyor = new Surveyor(settings, range, { source: receiving.name, absolute: true });
  const widestHz = Math.max(settings.rasterHz, settings.resolutionHz ?? resolutionFor(range));
  const tunings = planSweep(range, receiving.usableOffsetHz(sampleRateHz), widestHz);
  const isSweep = tunings.length > 1;
  const fittingSeconds = Math.max(MIN_DWELL_SECONDS, sweep.seconds / tunings.length / 2);
  const dwellSeconds = isSweep ? (sweep.dwellSeconds ?? Math.min(USUAL_DWELL_SECONDS, fittingSeconds)) : sweep.seconds;
  let steps = 0;

  const run: SurveyJob["run"] = async (measured, signal) => {
    let startMs = 0;
    let wantedBytes = 0;
    let failure: Error | undefined;
    let wake = (): void => {};
    const tick = (boundary: Boundary): void => {
      surveyor.seconds = (clock.monotonicMs() - startMs) / 1000;
      measured(boundary);
    };
    const fail = (error: unknown): void => {
      failure ??= error instanceof Error ? error : new Error(String(error));
      wake();
    };
    const feed = new SampleFeed(surveyor, format, sampleRateHz, () => tick(isSweep ? "none" : "sweep"));
    const source = await open(
      { ...radio, centerHz: tunings[0].centerHz, sampleRateHz },
      {
        samples(bytes) {
          const wanted = bytes.subarray(0, wantedBytes);
          wantedBytes -= wanted.length;
          try {
            feed.push(wanted);
          } catch (error) {
            fail(error);
          }
          if (wantedBytes === 0) wake();
        },
        lost: fail,
        dropped() {
          feed.interrupt();
          surveyor.warnings.add("this computer did not keep up and dropped samples, which are not counted as observed");
        },
        warning: (message) => surveyor.warnings.add(message),
      },
    );
    const { gainDb } = source.info;
    surveyor.origin.source = `${source.info.name}, gain ${gainDb === "auto" ? gainDb : `${gainDb} dB`}`;
    surveyor.origin.startTime = new Date(clock.now()).toISOString();
    if (gainDb === "auto") surveyor.warnings.add("with automatic gain, levels cannot be compared; set --gain");
    startMs = clock.monotonicMs();
    signal.addEventListener("abort", () => wake(), { once: true });

    const dwellBytes = Math.max(1, Math.round(dwellSeconds / feed.blockSeconds)) * feed.blockBytes;
    const isOver = (): boolean => signal.aborted || failure !== undefined;
    try {
      while (!isOver() && (steps < tunings.length || (isSweep && surveyor.seconds < sweep.seconds))) {
        const tuning = tunings[steps % tunings.length];
        // The first step is tuned again too: only `retune` promises that the samples have settled.
        await source.retune(tuning.centerHz);
        feed.tune(tuning);
        wantedBytes = dwellBytes;
        if (!isOver()) await new Promise<void>((resolve) => (wake = resolve));
        wantedBytes = 0;
        feed.interrupt();
        tick(++steps % tunings.length === 0 ? "sweep" : "step");
      }
    } finally {
      await source.close();
    }
    if (failure) throw failure;
  };
  const progress = (): number => Math.min(1, surveyor.seconds / sweep.seconds, isSweep ? steps / tunings.length : 1);
  return { surveyor, run, progress };
}
