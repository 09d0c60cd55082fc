import type { BusyOptions } from "../../../dsp/measure/busy-detector.js";
import type { FrequencyRange } from "../../../dsp/spectrum/band-power.js";
import type { SignalClass } from "../signal/classify.js";
import type { OriginResult } from "../signal/origin.js";

export const SURVEY_VERSION = 1;

export interface SurveySettings {
  /** By default, all that the input covers. */
  range?: FrequencyRange;
  /** By default, the finest round value that keeps the spectrum to a few thousand points. */
  resolutionHz?: number;
  /** The spacing and the width of the channels. They lie on its multiples, or in step with the first of interest. */
  rasterHz: number;
  channelsOfInterestHz: number[];
  /** A fixed threshold is in the unit of the results. */
  busy: BusyOptions;
  /** Added to dBFS, it gives dBm. */
  calibrationDb?: number;
  /** Leave in what lies at exactly 0 Hz, which is usually the radio's own DC offset. */
  keepDc?: boolean;
  /** For a capture: how fast the recording radio's crystal ran, in parts per million. A live radio corrects itself. */
  ppm?: number;
}

/** What a receiver measures while it stays on one frequency. */
export interface Tuning {
  centerHz: number;
  /** The points and channels whose middles lie in these ranges are measured from this tuning. */
  windows: FrequencyRange[];
  /** Where the response is flat enough to judge the noise floor. */
  flat: FrequencyRange;
}

/** Time that a channel was over the threshold only through stronger signals elsewhere. The kind is the main cause. */
export type Discounted = { share: number } & (OriginResult | { kind: "spill" });

/** Levels are the power in the whole channel. Frequencies are in Hz, and shares run from 0 to 1. */
export interface ChannelResult {
  frequency: number;
  /** While the channel is quiet; the floor of the spectrum round it, if it never is. */
  noiseFloor: number;
  average: number;
  peak: number;
  /** With the hold time, as listen-before-talk would find it. */
  busyShare: number;
  /** Without the hold time. */
  signalShare: number;
  /** Within one unbroken look. */
  longestBusySeconds: number;
  observedSeconds: number;
  /** Of the signal that was there for longest. */
  kind?: SignalClass;
  /** The frequency of that signal, where it lies outside this channel and only spills into it. */
  spillFrom?: number;
  /** So near the edge of a capture that the radio's filter may make it look quieter than it is. */
  edge?: boolean;
  /** Left out of the busy figures. */
  discounted?: Discounted;
  /** Wideband pulses, where there were enough to tell a rate. */
  pulsesPerSecond?: number;
}

export interface SignalResult {
  frequency: number;
  bandwidth: number;
  /** While it is on. */
  level: number;
  share: number;
  kind?: SignalClass;
}

/** The share of time that two or three strong signals were all on, where one tuning saw them all. */
export interface Overlap {
  /** Lowest first. */
  frequencies: number[];
  share: number;
}

/** Point n lies at `start + n * resolution`, and holds the power in that width. `null` where nothing was measured. */
export interface SpectrumResult {
  start: number;
  resolution: number;
  average: (number | null)[];
  peak: (number | null)[];
  observedSeconds: number[];
}

/** All that was measured. It is saved as JSON, and everything else in a report can be worked out from it again. */
export interface Survey {
  version: typeof SURVEY_VERSION;
  source: string;
  /** ISO 8601, UTC. */
  startTime?: string;
  seconds: number;
  /** False while it runs, and if it was stopped or failed. */
  finished: boolean;
  /** `dB` is an rtl_power file's own scale. */
  unit: "dBFS" | "dBm" | "dB";
  /** False when the centre of a capture is unknown: frequencies are then offsets from it. */
  absolute: boolean;
  low: number;
  high: number;
  raster: number;
  busy: Required<Omit<BusyOptions, "thresholdDb">> & BusyOptions;
  warnings: string[];
  channels: ChannelResult[];
  /** Strongest first. */
  signals: SignalResult[];
  overlaps?: Overlap[];
  spectrum: SpectrumResult;
}

export const rounded = (value: number, decimals = 2): number => Math.round(value * 10 ** decimals) / 10 ** decimals;
export const holds = ({ lowHz, highHz }: FrequencyRange, hz: number): boolean => hz >= lowHz && hz < highHz;
