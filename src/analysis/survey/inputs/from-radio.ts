/** Surveys live, retuning the radio in steps where the range is wider than one tuning can measure. */
import type { Clock } from "../../../common/clock.js";
import { UsageError } from "../../../common/errors.js";
import { formatHz, percent } from "../../../common/units.js";
import { formatOf, receivingOf } from "../../../radio/devices/index.js";
import { checkFrequency, checkRate } from "../../../radio/radio-limits.js";
import type { OpenSource, SourceSettings } from "../../../radio/source-types.js";
import { LiveSurveyor } from "../radio-check/live-surveyor.js";
import type { Boundary, SurveyJob } from "../survey-job.js";
import type { SurveySettings, Tuning } from "../survey-types.js";
import { resolutionFor } from "../surveyor.js";
import { planLive } from "../sweep-plan.js";
import { LiveSchedule, type Tuner } from "./live-schedule.js";
import { SampleFeed } from "./sample-feed.js";

/** Long enough to tell one kind of signal from another. */
const USUAL_DWELL_SECONDS = 0.5;
const MIN_DWELL_SECONDS = 0.1;
/** Of the duration, for the dwells of one sweep. The rest is for retuning, checks and any named channels. */
const SWEEPING_SHARE = { alone: 0.33, watching: 0.04 };
/** A judgement: enough to part a fall of 1 dB per dB from one of 3, and little enough to keep weak signals in sight. */
const GAIN_STEP_DB = 8;
const MIN_GAIN_STEP_DB = 5;
const MIN_NAMED_SHARE = 0.8;

export interface SweepSettings {
  radio: Omit<SourceSettings, "centerHz" | "sampleRateHz">;
  sampleRateHz?: number;
  /** The first sweep is finished even if it takes longer. */
  seconds: number;
  /** The time on each step; by default 0.5 s, or less if a sweep would not fit in `seconds`. */
  dwellSeconds?: number;
}

/** Lost samples, or a signal of the radio's that was traced late, can cost a named channel its share. */
function warnIfLittleHeard(surveyor: LiveSurveyor): void {
  const namedHz = surveyor.settings.channelsOfInterestHz.map(Math.round);
  for (const { frequency, observedSeconds } of namedHz.length > 0 ? surveyor.result(true).channels : []) {
    const share = observedSeconds / surveyor.seconds;
    if (share >= MIN_NAMED_SHARE || !namedHz.includes(frequency)) continue;
    surveyor.warnings.add(`${formatHz(frequency)} was in clear view for only ${percent(share)} of the survey`);
  }
}

export function radioSurvey(sweep: SweepSettings, settings: SurveySettings, open: OpenSource, clock: Clock): SurveyJob {
  const { radio } = sweep;
  const { range } = settings;
  if (!range) throw new UsageError("a live survey needs a range");
  const receiving = receivingOf(radio.device);
  if (receiving.untunable) {
    throw new UsageError(
      `a live survey must tune its radio, and ${receiving.name} cannot be tuned; survey a recording`,
    );
  }
  const { sampleRateHz = receiving.sweepRateHz } = sweep;
  const format = formatOf(radio);
  checkRate(receiving, sampleRateHz);
  for (const hz of [range.lowHz, range.highHz]) checkFrequency(receiving, hz);
  const surveyor = new LiveSurveyor(settings, range, { source: receiving.name, absolute: true });
  const { rasterHz, channelsOfInterestHz: namedHz } = settings;
  const widestHz = Math.max(rasterHz, settings.resolutionHz ?? resolutionFor(range));
  const plan = planLive(range, namedHz, receiving.usableOffsetHz(sampleRateHz), rasterHz, widestHz);
  const schedule = new LiveSchedule(plan, surveyor, sweep.seconds);
  const sweepingSeconds = sweep.seconds * (plan.watches.length > 0 ? SWEEPING_SHARE.watching : SWEEPING_SHARE.alone);
  const fittingSeconds = Math.max(MIN_DWELL_SECONDS, sweepingSeconds / plan.sweep.length);
  const dwellSeconds = sweep.dwellSeconds ?? Math.min(USUAL_DWELL_SECONDS, fittingSeconds);
  if (plan.watches.length > 1) {
    surveyor.warnings.add(
      `the named channels are too far apart for one tuning, so ${plan.watches.length} tunings share the time; ` +
        "survey them one by one to keep each in view",
    );
  }

  const run: SurveyJob["run"] = async (measured, signal) => {
    let startMs = 0;
    let failure: Error | undefined;
    let wake = (): void => {};
    /** Set while samples are wanted. */
    let blockMeasured: (() => void) | undefined;
    const tick = (boundary: Boundary): void => {
      surveyor.seconds = (clock.monotonicMs() - startMs) / 1000;
      measured(boundary);
    };
    const fail = (error: unknown): void => {
      failure ??= error instanceof Error ? error : new Error(String(error));
      wake();
    };
    const feed = new SampleFeed(surveyor, format, sampleRateHz, () => blockMeasured?.());
    const source = await open(
      { ...radio, centerHz: [...plan.watches, ...plan.sweep][0].centerHz, sampleRateHz },
      {
        samples(bytes) {
          try {
            for (let at = 0; at < bytes.length && blockMeasured; at += feed.blockBytes) {
              feed.push(bytes.subarray(at, at + feed.blockBytes));
            }
          } catch (error) {
            fail(error);
          }
        },
        lost: fail,
        dropped() {
          feed.interrupt();
          surveyor.warnings.add("this computer did not keep up and dropped samples, which are not counted as observed");
        },
        warning: (message) => surveyor.warnings.add(message),
      },
    );
    const { gainDb = "auto" } = source.info;
    surveyor.origin.source = `${source.info.name}, gain ${gainDb === "auto" ? gainDb : `${gainDb} dB`}`;
    surveyor.origin.startTime = new Date(clock.now()).toISOString();
    if (gainDb === "auto") surveyor.warnings.add("with automatic gain, levels cannot be compared; set --gain");
    startMs = clock.monotonicMs();
    signal.addEventListener("abort", () => wake(), { once: true });

    const isStopped = (): boolean => signal.aborted || failure !== undefined;
    const leastGainDb = receiving.takes.gain?.rangeDb[0] ?? Infinity;
    let lowGainDb = gainDb !== "auto" && gainDb - GAIN_STEP_DB >= leastGainDb ? gainDb - GAIN_STEP_DB : undefined;
    const attenuated = new Map<Tuning, Tuning>();
    const listen: Tuner["listen"] = async (home, wanted, isDone) => {
      if (isStopped()) return 0;
      // With no windows, levels at the lower gain stay out of the spectrum and the channels.
      if (!attenuated.has(home)) attenuated.set(home, { ...home, windows: [] });
      const tuning = wanted === "attenuated" ? (attenuated.get(home) ?? home) : wanted;
      // The first look is tuned again too: only `retune` promises that the samples have settled.
      await source.retune(tuning.centerHz, wanted === "attenuated" ? lowGainDb : undefined);
      const stepDb = wanted === "attenuated" ? Number(gainDb) - Number(source.info.gainDb) : 0;
      if (wanted === "attenuated" && !(stepDb >= MIN_GAIN_STEP_DB)) lowGainDb = undefined;
      if (isStopped() || (wanted === "attenuated" && lowGainDb === undefined)) return 0;
      feed.tune(tuning);
      surveyor.startLook(home, tuning, stepDb);
      let blocks = 0;
      let firstSeconds: number | undefined;
      await new Promise<void>((resolve) => {
        wake = () => {
          blockMeasured = undefined;
          resolve();
        };
        blockMeasured = () => {
          tick(schedule.isUnswept && stepDb === 0 ? "sweep" : "none");
          firstSeconds ??= surveyor.seconds;
          if (isDone(++blocks)) wake();
        };
      });
      feed.interrupt();
      return surveyor.seconds - (firstSeconds ?? surveyor.seconds);
    };
    try {
      const tuner = { listen, isStopped, reached: tick, canAttenuate: () => lowGainDb !== undefined };
      await schedule.run(tuner, Math.max(1, Math.round(dwellSeconds / feed.blockSeconds)));
    } finally {
      await source.close();
    }
    if (failure) throw failure;
    if (!signal.aborted && plan.watches.length === 1) warnIfLittleHeard(surveyor);
    if (lowGainDb === undefined) {
      surveyor.warnings.add("the gain could not be stepped down, so products made in the radio pass for real signals");
    }
  };
  const progress = (): number =>
    Math.min(1, surveyor.seconds / sweep.seconds, plan.sweep.length > 0 ? schedule.steps / plan.sweep.length : 1);
  return { surveyor, run, progress };
}
