// What a driver states about its kind of radio. `Spec` names one such radio: it is `--device`, parsed.
import type { SampleFormat } from "../../../dsp/sample-format.js";
import type { AttachedRadio } from "../../../native-bindings/device-types.js";
import type { RadioProblem } from "../../../native-bindings/radio-error.js";
import type { Clock } from "../../common/clock.js";
import type { BurstSink, SinkSettings } from "../sink-types.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../source-types.js";
import type { SampleLink } from "./links.js";

/** Both ends are allowed. */
export type Range = [low: number, high: number];

export interface RadioLimits {
  /** For messages, with its article. */
  name: string;
  rateRangesHz: Range[];
  /** Over all models; the driver checks the narrower range of the one that it has opened. */
  tuningRangeHz: Range;
  /** The largest correction of the crystal, for a radio that cannot make all that a crystal could need. */
  maxPpm?: number;
}

export interface Receiving<Spec, Format extends SampleFormat = SampleFormat> extends RadioLimits {
  /** It must be known before the radio is opened, since a receiver waits for one that is absent. */
  format(spec: Spec): Format;
  /** Rates to choose from for listening, cheapest first. All are exact on the radio's clock. */
  goodRatesHz: number[];
  /** The default rate of a survey. */
  sweepRateHz: number;
  /** How far from the centre the response is flat and free of aliases. */
  usableOffsetHz(sampleRateHz: number): number;
  /** The settings that it takes. One that is left out is refused. */
  takes: {
    gain?: { rangeDb: Range; defaultDb: number; hasAuto: boolean };
    /** `whole` if the radio rounds the correction to a whole number. */
    ppm?: "whole" | "exact";
    biasTee?: true;
    amplifier?: true;
  };
  link: SampleLink;
  /** The settings have been checked. `hasFailed` tells, at closing, whether the radio was lost or has stalled. */
  open(
    spec: Spec,
    settings: SourceSettings,
    listeners: SourceListeners,
    hasFailed: () => boolean,
  ): Promise<SampleSource>;
}

export interface TransmitterLimits extends RadioLimits {
  /** The gain is a whole number from 0, the default, to this. */
  maxGainDb: number;
  amplifierGainDb: number;
  biasTeeVolts: number;
}

/** A driver's part of a `BurstSink`. It is given one burst at a time, and no settings outside its limits. */
export type DriverSink = Omit<BurstSink, "leadMs">;

export interface Transmitting<Spec> {
  /** See `BurstSink`. */
  leadMs: number;
  /** Left out where nothing is radiated, so that neither frequency nor gain matters. */
  radio?: TransmitterLimits;
  /** Throws a UsageError for what `radio` cannot express and still cannot work. */
  check?(spec: Spec, settings: SinkSettings): void;
  /** Lines that a dry run adds. */
  describe?(settings: SinkSettings, frequencyHz: number): string[];
  /** For a spec that holds a path: the same, with a relative path taken from `folder`. */
  inFolder?(spec: Spec, folder: string): Spec;
  /** Touches no radio yet. */
  create(spec: Spec, settings: SinkSettings, clock: Clock): Promise<DriverSink>;
}

export interface FoundRadio extends Omit<AttachedRadio, "index"> {
  /** What to give `--device`. */
  device: string;
  /** Why it cannot be used now. */
  problem?: RadioProblem;
}

export interface Driver<Spec> {
  /** The kind of radio, for people. */
  label: string;
  /** Each way to write a spec, for errors. */
  forms: string[];
  /** The same in one, for help. */
  usage: string;
  /** Undefined if the text names no such radio. */
  parse(text: string): Spec | undefined;
  /** The text that parses back to `spec`. */
  print(spec: Spec): string;
  receive?: Receiving<Spec>;
  transmit?: Transmitting<Spec>;
  /** Finds those that are attached. With none, it rejects with a RadioError that names the cure. */
  list?(): Promise<FoundRadio[]>;
}

export interface SourceDriver<Spec, Format extends SampleFormat = SampleFormat> extends Driver<Spec> {
  receive: Receiving<Spec, Format>;
}

export type SinkDriver<Spec> = Driver<Spec> & { transmit: Transmitting<Spec> };
