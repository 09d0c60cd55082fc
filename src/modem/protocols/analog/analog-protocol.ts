/** What the modem needs to know of a protocol that sends tones or speech on an FM carrier. `M` is its modes. */
import type { FskSegment } from "../../../../dsp/fsk/fsk-phase.js";
import type { Mode } from "../../../codec/modes.js";
import type { OutgoingPage, Page } from "../../../codec/page.js";
import type { ModulationProfile } from "../../transmit/profile.js";
import type { EncodingOptions } from "../../transmit/symbols.js";
import type { PageProtocol } from "../protocol.js";
import type { FmBand, FmChannel } from "./fm-channel.js";
import type { AnalogOptions, LineOutput, OtherLengths } from "./receiver-types.js";

/** The pages of one family, as they go on the air. Times count from its first segment. */
export interface Composition {
  segments: FskSegment[];
  /** In the order in which the pages were given. */
  pageStartSeconds: number[];
  pageEndSeconds: number[];
}

/** A page as a detector finds it. Times are seconds on the history's clock. */
export interface Call extends Pick<Page, "mode" | "capcode" | "tones" | "digits" | "members"> {
  rawText?: string;
  startSeconds: number;
  /** Its signal is measured up to here. */
  endSeconds: number;
  speechSeconds: number;
  /** The audio power of its tones or its voice, by which the end of the speech is judged. Without it, `hangUp` ends it. */
  audioPower?: number;
}

export type LinePiece = Omit<LineOutput, "frequency">;

export interface DetectorSink {
  call(call: Call): void;
  hangUp(seconds: number): void;
  otherLengths(heard: OtherLengths): void;
  /** Present only if somebody wants it. */
  line?(piece: LinePiece): void;
}

/** Listens to one channel, on a worker thread. */
export interface Detector {
  /** Looks at what the channel has gained, as far as its audio reaches or, at the end, to `untilSeconds`. */
  advance(untilSeconds: number): void;
}

export interface AnalogProtocol<M extends Mode = Mode> extends PageProtocol<M> {
  /** Whether a page is nothing without speech. */
  needsSpeech: boolean;
  /** The pages are of one family, and have passed `checkPage`. */
  compose(pages: OutgoingPage[], options: ModulationProfile & EncodingOptions): Composition;
  /** What the rules commonly allow for 99 % of the power, by channel width. Empty if it fits no such channel. */
  bandwidthLimitsHz: Record<number, number | undefined>;

  /** Protocols with the same band share a channel's demodulator. */
  band: FmBand;
  /** Throws a UsageError for options that it cannot receive with. */
  checkReceiving?(options: AnalogOptions): void;
  detector(modes: M[], channel: FmChannel, options: AnalogOptions, sink: DetectorSink): Detector;
}
