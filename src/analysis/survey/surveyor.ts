/** Collects power spectra, from any tuning, into the spectrum and the channels of a survey. */
import { lowerMedian, nearest } from "../../../dsp/math/statistics.js";
import { BUSY_DEFAULTS } from "../../../dsp/measure/busy-detector.js";
import type { BandPower, FrequencyRange } from "../../../dsp/spectrum/band-power.js";
import { dbToPower, powerToDb } from "../../../dsp/spectrum/power-spectrum.js";
import { UsageError } from "../../common/errors.js";
import { formatHz } from "../../common/units.js";
import { Waterfall } from "../report/waterfall.js";
import { holdsSignal, NO_CEILING } from "../signal/steady-signal.js";
import { AirLog } from "./air-log.js";
import { ChannelMeter } from "./channel-meter.js";
import { strongSignals } from "./interference.js";
import {
  type ChannelResult,
  holds,
  type Overlap,
  rounded,
  type SignalResult,
  type Survey,
  SURVEY_VERSION,
  type SurveySettings,
  type Tuning,
} from "./survey-types.js";
import { SpectrumTrace } from "./trace.js";

const RESOLUTIONS_HZ = [500, 1000, 2500, 5000, 12_500, 25_000, 50_000, 100_000];
/** The default resolution gives at most this many points: a few for each pixel of a plot. */
const USUAL_POINTS = 4000;
/** This and the next bound memory and the size of a saved survey. */
const MAX_POINTS = 500_000;
const MAX_CHANNELS = 100_000;
/**
 * The floor is the median of this many estimates, so a burst that fills the whole span does not become the floor. A
 * judgement (30 s of 20 ms blocks): longer is slower to follow the noise.
 */
const FLOOR_MEMORY = 1500;
/** The median is taken again after this many estimates, to save sorting. */
const FLOOR_REFRESH = 25;
/** The FFT window leaks about -92 dB of a strong signal into each bin. */
const LEAKAGE = dbToPower(-85);
/** Under this lie only rounding errors, as in a generated file with no noise. */
const MIN_FLOOR = dbToPower(-170);
/** Signals that neighbouring channels place this close are one. It is under half the 6.25 kHz raster. */
const SAME_SIGNAL_HZ = 3000;
/** A strong signal counts as on from this far over the floor. It is 20 dB up, so this leaves room for fades. */
const ON_AIR_OVER_FLOOR = dbToPower(10);
/** Fewer pulses than this may be the clicks of transmitters keying, and give no rate. */
const MIN_PULSES = 5;

export type SurveyOrigin = Pick<Survey, "source" | "startTime" | "absolute"> & { uncalibrated?: boolean };

/** A tuning with what the survey remembers of it. */
export class TuningState {
  /** Noise power per hertz. */
  noiseDensity = 0;
  /** The power in a channel that the latest block's busy threshold rested on. */
  busyFloor = 0;
  /** What the envelope allows of the noise. Whoever has the samples keeps this and `pulses`. */
  ceiling = NO_CEILING;
  readonly pulses = { count: 0, seconds: 0 };
  readonly airLog = new AirLog();
  private readonly estimates: number[] = [];
  private count = 0;

  constructor(
    readonly tuning: Tuning,
    readonly meters: ChannelMeter[],
  ) {}

  trackNoise(density: number): void {
    // Digital silence is a dropout or padding, and says nothing of the noise.
    if (density === 0) return;
    this.estimates[this.count++ % FLOOR_MEMORY] = density;
    if (this.count > FLOOR_REFRESH && this.count % FLOOR_REFRESH !== 0) return;
    this.noiseDensity = lowerMedian(this.estimates);
  }
}

export function resolutionFor({ lowHz, highHz }: FrequencyRange): number {
  return RESOLUTIONS_HZ.find((hz) => (highHz - lowHz) / hz <= USUAL_POINTS) ?? Math.max(...RESOLUTIONS_HZ);
}

function channelFrequencies({ lowHz, highHz }: FrequencyRange, settings: SurveySettings): number[] {
  const { rasterHz, channelsOfInterestHz } = settings;
  const outside = channelsOfInterestHz.find((hz) => hz < lowHz || hz > highHz);
  if (outside !== undefined) {
    throw new UsageError(
      `channel ${formatHz(outside)} is outside the survey, ${formatHz(lowHz)} to ${formatHz(highHz)}`,
    );
  }
  const originHz = channelsOfInterestHz[0] ?? 0;
  const first = Math.ceil((lowHz - originHz) / rasterHz);
  const count = Math.floor((highHz - originHz) / rasterHz) - first + 1;
  if (count > MAX_CHANNELS) {
    throw new UsageError(
      `that is ${count} channels, and the most is ${MAX_CHANNELS}; narrow --range or widen --raster`,
    );
  }
  const raster = Array.from({ length: count }, (_, index) => Math.round(originHz + (first + index) * rasterHz));
  return [...new Set([...raster, ...channelsOfInterestHz.map(Math.round)])].sort((a, b) => a - b);
}

export class Surveyor {
  readonly trace: SpectrumTrace;
  readonly waterfall = new Waterfall();
  readonly warnings = new Set<string>();
  readonly offsetDb: number;
  readonly meters: ChannelMeter[];
  /** Since the start, time spent retuning included. Whoever feeds the survey keeps it. */
  seconds = 0;
  private readonly tuningStates: TuningState[] = [];

  /** No point reaches outside `covered`. `gridHz` is any frequency that points are to be in step with. */
  constructor(
    readonly settings: SurveySettings,
    readonly range: FrequencyRange,
    readonly origin: SurveyOrigin,
    { covered = { lowHz: -Infinity, highHz: Infinity }, gridHz = 0 } = {},
  ) {
    const { resolutionHz = resolutionFor(range), calibrationDb = 0, busy } = settings;
    const lowHz = Math.max(range.lowHz, covered.lowHz + 0.49 * resolutionHz);
    const highHz = Math.min(range.highHz, covered.highHz - 0.49 * resolutionHz);
    const startHz = gridHz + Math.ceil((lowHz - gridHz) / resolutionHz) * resolutionHz;
    const points = Math.floor((highHz - startHz) / resolutionHz) + 1;
    if (points > MAX_POINTS) {
      throw new UsageError(
        `that is ${points} points, and the most is ${MAX_POINTS}; narrow --range or raise --resolution`,
      );
    }
    if (points < 1) throw new UsageError("the range is narrower than the resolution; lower --resolution");
    this.trace = new SpectrumTrace(startHz, resolutionHz, points);
    this.offsetDb = calibrationDb;
    const options = {
      ...busy,
      thresholdDb: busy.thresholdDb === undefined ? undefined : busy.thresholdDb - calibrationDb,
    };
    this.meters = channelFrequencies(range, settings).map((hz) => new ChannelMeter(hz, options));
  }

  /** A channel is measured from a tuning only if all of it lies in `span`. */
  newTuningState(tuning: Tuning, span: FrequencyRange): TuningState {
    const halfHz = this.settings.rasterHz / 2;
    const isMeasured = ({ frequencyHz }: ChannelMeter): boolean =>
      tuning.windows.some((window) => holds(window, frequencyHz)) &&
      frequencyHz - halfHz >= span.lowHz &&
      frequencyHz + halfHz <= span.highHz;
    const state = new TuningState(tuning, this.meters.filter(isMeasured));
    this.tuningStates.push(state);
    return state;
  }

  /** `power` is the bins of `bands`, if they come straight from the FFT. */
  add(tuningState: TuningState, bands: BandPower, seconds: number, power?: Float32Array): void {
    const { rasterHz } = this.settings;
    const { windows, flat } = tuningState.tuning;
    this.trace.add(bands, windows, seconds, power);
    const { ceiling } = tuningState;
    const density = bands.noiseDensity(flat, power ? 8 : 1);
    const flatHz = flat.highHz - flat.lowHz;
    tuningState.trackNoise(holdsSignal(density * flatHz, ceiling) ? ceiling.maxNoisePower / flatHz : density);
    const floor = tuningState.noiseDensity * rasterHz;
    const minFloor = power ? Math.max(LEAKAGE * bands.total, MIN_FLOOR) : 0;
    tuningState.busyFloor = Math.max(floor, minFloor);
    const onAirHz: number[] = [];
    for (const meter of tuningState.meters) {
      meter.add(bands.around(meter.frequencyHz, rasterHz), floor, minFloor, seconds, holds(flat, meter.frequencyHz));
      if (meter.power > ON_AIR_OVER_FLOOR * tuningState.busyFloor) onAirHz.push(meter.frequencyHz);
    }
    tuningState.airLog.add(onAirHz, seconds);
  }

  /** Call after each sweep, if a waterfall is wanted. */
  addWaterfallRow(): void {
    this.waterfall.add(this.trace.held);
    this.trace.held.fill(0);
  }

  /** May be called at any time. */
  result(finished: boolean): Survey {
    const { rasterHz, calibrationDb, busy } = this.settings;
    const signals = this.signals();
    const measured = { channels: this.channels(signals), signals };
    const { source, startTime, absolute, uncalibrated } = this.origin;
    const { marginDb = BUSY_DEFAULTS.marginDb, hysteresisDb = BUSY_DEFAULTS.hysteresisDb } = busy;
    return {
      version: SURVEY_VERSION,
      source,
      startTime,
      seconds: rounded(this.seconds),
      finished,
      unit: calibrationDb !== undefined ? "dBm" : uncalibrated ? "dB" : "dBFS",
      absolute,
      low: this.range.lowHz,
      high: this.range.highHz,
      raster: rasterHz,
      busy: { thresholdDb: busy.thresholdDb, marginDb, hysteresisDb, holdMs: busy.holdMs ?? BUSY_DEFAULTS.holdMs },
      warnings: [...this.warnings],
      ...measured,
      overlaps: this.overlaps(strongSignals(measured)),
      spectrum: this.trace.result(this.offsetDb),
    };
  }

  private channels(signals: SignalResult[]): ChannelResult[] {
    // A parent is named as it is listed: one look at unbalanced data misplaces it.
    const listedHz = (hz: number): number =>
      signals.find(({ frequency }) => Math.abs(frequency - hz) < SAME_SIGNAL_HZ)?.frequency ?? hz;
    const pulseRates = new Map<ChannelMeter, number>();
    for (const { meters, pulses } of this.tuningStates.filter(({ pulses }) => pulses.count >= MIN_PULSES))
      for (const meter of meters) pulseRates.set(meter, rounded(pulses.count / pulses.seconds, 1));
    return this.meters.flatMap((meter) => {
      const result = meter.result(this.settings.rasterHz, this.offsetDb);
      if (!result) return [];
      if (result.discounted && result.discounted.kind !== "spill")
        result.discounted.parents = result.discounted.parents.map((each) => ({
          ...each,
          frequency: listedHz(each.frequency),
        }));
      return [{ ...result, pulsesPerSecond: pulseRates.get(meter) }];
    });
  }

  /** For every two and three of these signals, from the tuning that saw them together for longest. */
  private overlaps(signals: SignalResult[]): Overlap[] {
    const rising = signals.map(({ frequency }) => frequency).sort((a, b) => a - b);
    const channelsHz = this.meters.map(({ frequencyHz }) => frequencyHz);
    const channelOf = new Map(rising.map((hz) => [hz, nearest(channelsHz, hz)]));
    const logs = this.tuningStates
      .map(({ airLog }) => airLog)
      .filter((log) => [...channelOf.values()].some((hz) => log.has(hz)))
      .sort((a, b) => b.seconds - a.seconds);
    const after = (set: number[]): number[][] =>
      rising.filter((hz) => hz > set[set.length - 1]).map((hz) => [...set, hz]);
    const pairs = rising.flatMap((hz) => after([hz]));
    return [...pairs, ...pairs.flatMap(after)].flatMap((frequencies) => {
      const channels = frequencies.map((hz) => channelOf.get(hz) ?? hz);
      const log = logs.find((each) => channels.every((hz) => each.has(hz)));
      return log ? [{ frequencies, share: rounded(log.shareTogether(channels), 4) }] : [];
    });
  }

  /** A signal that several channels heard is listed once. Impulses have no frequency of their own. */
  private signals(): SignalResult[] {
    const signals: SignalResult[] = [];
    for (const meter of this.meters) {
      const seen = meter.mainSignal;
      if (!seen || seen.kind === "impulsive" || seen.power === 0) continue;
      const signal = {
        frequency: Math.round(seen.centerHz),
        bandwidth: Math.round(seen.widthHz),
        level: rounded(powerToDb(seen.power) + this.offsetDb),
        share: meter.result(this.settings.rasterHz, 0)?.signalShare ?? 0,
        kind: seen.kind,
      };
      const last = signals.at(-1);
      const reachHz = Math.max(SAME_SIGNAL_HZ, signal.bandwidth / 2, (last?.bandwidth ?? 0) / 2);
      if (!last || Math.abs(signal.frequency - last.frequency) > reachHz) signals.push(signal);
      else Object.assign(last, signal.level > last.level ? signal : {}, { share: Math.max(last.share, signal.share) });
    }
    return signals.sort((a, b) => b.level - a.level);
  }
}
