// What a driver states about its kind of radio. `Spec` names one such radio: it is `--device`, parsed.
import type { SampleFormat, StreamInfo } from "../../../dsp/sample-format.js";
import type { AttachedRadio } from "../../../native-bindings/device-types.js";
import type { RadioProblem } from "../../../native-bindings/radio-error.js";
import type { InputOptions } from "../../capture/capture-types.js";
import type { Clock } from "../../common/clock.js";
import type { SymbolStream } from "../../modem/transmit/symbol-stream.js";
import type { Burst } from "../../modem/transmit/transmitter.js";
import type { BurstReport, BurstSink, SinkSettings, TransmitOptions } from "../sink-types.js";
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

/** What is known of a source that another program, or a hand on a dial, has set up. */
export interface Untunable {
  /** Undefined where the user must say. */
  usualRateHz(format: SampleFormat): number | undefined;
  /** For a source that may begin with a header: waits for it. The options are those of `decode`. */
  readHeader?(given: InputOptions): Promise<StreamInfo>;
}

export interface Receiving<Spec, Format extends SampleFormat = SampleFormat> extends RadioLimits {
  /** The usual one. It must be known before the radio is opened, since a receiver waits for one that is absent. */
  format(spec: Spec): Format;
  /** Rates to choose from for listening, cheapest first. All are exact on the radio's clock. */
  goodRatesHz: number[];
  /** The default rate of a survey. */
  sweepRateHz: number;
  /** How far from the centre the response is flat and free of aliases. */
  usableOffsetHz(sampleRateHz: number): number;
  /** The settings that it takes. One that is left out is refused. */
  takes: {
    /** With no `defaultDb`, the driver chooses once it knows the radio. */
    gain?: { rangeDb: Range; defaultDb?: number; hasAuto: boolean };
    formats?: readonly SampleFormat[];
    /** `whole` if the radio rounds the correction to a whole number. */
    ppm?: "whole" | "exact";
    biasTee?: true;
    amplifier?: true;
  };
  link: SampleLink;
  untunable?: Untunable;
  /**
   * For a source that only waits for what is sent to it: what to check when nothing comes. It stays open through a
   * stall, since opening it again could cure nothing and would lose what came meanwhile.
   */
  stallCure?: string;
  /** For a driver of many models: what is known of the one that `spec` names. */
  ofModel?(spec: Spec): Partial<Receiving<Spec, Format>>;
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
  /** Left out where there is none, or it depends on the model. */
  amplifierGainDb?: number;
  biasTeeVolts?: number;
}

/** A driver's part of a `BurstSink`. It is given one burst at a time, and no settings outside its limits. */
export interface DriverSink extends Pick<BurstSink, "open" | "close"> {
  transmit(content: Burst | SymbolStream, options: TransmitOptions): Promise<BurstReport>;
}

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
  /** For a driver of many models: what is known of the one that `spec` names. */
  ofModel?(spec: Spec): Partial<Transmitting<Spec>>;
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
  /** Undefined if the text names no such radio. It may throw a UsageError for one that is named incompletely. */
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
