// `pagewave analyze --output json` prints `Transmission` and `Finding` as they stand: times in seconds, the rest in Hz.
import type { StreamInfo } from "../../../dsp/sample-format.js";
import type { Mode, FskProtocol } from "../../codec/modes.js";
import type { Page } from "../../codec/page.js";
import type { ReceiverOptions } from "../../modem/receiver-types.js";
import type { Waterfall } from "../report/waterfall.js";
import type { SignalClass } from "../signal/classify.js";
import type { OriginResult } from "../signal/origin.js";

/** A limit of a transmitter, by the code of the finding that it raises. `channel` is being on the right one at all. */
export type Limit =
  | "channel"
  | "carrier-offset"
  | "deviation"
  | "inner-levels"
  | "symbol-rate"
  | "short-preamble"
  | "bandwidth"
  | "adjacent-power";

export interface Finding {
  /** For programs; docs/analyze.md lists them. */
  code: string;
  severity: "note" | "warning" | "fault";
  message: string;
}

export interface AdjacentPower {
  /** From the carrier to the middle of the adjacent channel. */
  offset: number;
  /** What was measured: less than usual where the span of the capture ends within that channel. */
  bandwidth: number;
  dbc: number;
  /** Nothing showed over the noise, so the true figure is at most `dbc`. */
  upperBound: boolean;
}

/** The first eleven fields are always there, and null where they do not apply or could not be measured. */
export interface Transmission {
  start: number;
  duration: number;
  /** The carrier; an offset from the centre of the capture when that is unknown. */
  frequency: number | null;
  mode: Mode | null;
  class: SignalClass | "paging";
  symbolRate: number | null;
  levels: 2 | 4 | null;
  deviation: number | null;
  occupiedBandwidth: number | null;
  /** Eb/N0 for paging. Otherwise over the noise in 12.5 kHz, or in the signal's width if that is more. */
  snrDb: number | null;
  pages: number;
  levelDbfs?: number;
  /** The channel that the carrier was judged against, and how far over it the carrier lies. */
  channel?: number;
  frequencyError?: number;
  /** The next channel, if the carrier fits that: it may be a neighbour, and no stray. */
  otherChannel?: number;
  /** Hz a second, when it stands clear of the noise. */
  drift?: number;
  symbolRateErrorPpm?: number;
  innerDeviation?: number;
  /** Each level from the carrier, lowest first. */
  tones?: number[];
  inverted?: boolean;
  preambleBits?: number;
  /** Among the words that could be read. */
  bitErrorRate?: number;
  words?: number;
  lostWords?: number;
  damagedPages?: number;
  adjacentChannelPower?: AdjacentPower[];
  /** The paging sync word seen in a signal that did not decode. */
  syncWord?: FskProtocol;
  impulses?: number;
  /** What it is made from, if it is no transmission of its own. */
  origin?: OriginResult;
  /** For paging: the limits that this capture could not test. */
  unverified?: Limit[];
  findings: Finding[];
  /** Only when page text was asked for. */
  messages?: Pick<Page, "capcode" | "type" | "text" | "complete">[];
}

/** What the report draws of one FSK transmission. Values are Hz from the carrier, or for audio shares of the peak. */
export interface SignalView {
  trace: Float32Array;
  sampleRateHz: number;
  startSeconds: number;
  /** The middle of each symbol, as a fractional index into `trace`. */
  symbolCenters: number[];
  /** What each symbol measured. */
  symbolValues: Float32Array;
  /** Where the levels lie. */
  tones: number[];
  /** Relative to the carrier: offsets in Hz, and dB in `resolutionHz`. */
  spectrum?: { offsetsHz: Float32Array; levelsDbc: Float32Array; resolutionHz: number };
}

/** A part of the capture at one tuning. Most captures have just one. */
export interface Stretch extends StreamInfo {
  startSeconds: number;
  seconds: number;
  /** Noise power in one hertz. */
  noiseDensity?: number;
  /** Kept only for a report. */
  picture?: Picture;
}

export interface Picture {
  mean: Float64Array;
  peak: Float32Array;
  binHz: number;
  waterfall: Waterfall;
}

export interface Analysis {
  name: string;
  stretches: Stretch[];
  /** The correction that the stretches' rates and tunings include. */
  ppm?: number;
  /** The channels that the user named. */
  channelsHz?: number[];
  /** What is wrong with the capture, rather than with a transmitter. */
  faults: Finding[];
  transmissions: Transmission[];
  views: Map<Transmission, SignalView>;
}

export interface AnalysisOptions {
  /** With `channelsHz`, only what touches those channels is listed, and carriers are judged against them. */
  receiver: Pick<ReceiverOptions, "channelsHz" | "modes" | "text" | "threads">;
  /** The width of the paging channels: 25000, 12500 or 6250. Without it, each deviation suggests its own. */
  channelWidthHz?: number;
  /** How fast the recording radio's crystal ran, in parts per million. Frequencies and rates are corrected for it. */
  ppm?: number;
  /** Keeps what a report draws. */
  pictures?: boolean;
  pageText?: boolean;
  /** The share of the work that is done. */
  progress?(share: number): void;
}
