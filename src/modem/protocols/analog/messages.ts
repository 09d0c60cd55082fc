/** What passes between the analogue path and the workers. Times are seconds on the history's clock. */
import type { Mode } from "../../../codec/modes.js";
import type { Speech } from "../../../codec/page.js";
import type { Call, LinePiece } from "./analog-protocol.js";
import type { CarrierMeasures } from "./fm-channel.js";
import type { AnalogOptions, OtherLengths } from "./receiver-types.js";

export interface ChannelOpening {
  channel: number;
  /** From the centre of the span. */
  offsetHz: number;
  /** They share one band. */
  modes: Mode[];
  options: AnalogOptions;
  wantsLine: boolean;
  firstBlock: number;
}

/** Every channel that the worker holds is read up to `endBlock`. */
export interface AnalogOrder {
  open: ChannelOpening[];
  endBlock: number;
  /** These then give up what they hold, and are forgotten. */
  close: number[];
}

export type AnalogEvent =
  | { kind: "call"; call: Call; measures?: CarrierMeasures; recording?: number }
  | { kind: "speech"; recording: number; speech: Speech }
  | { kind: "lengths"; heard: OtherLengths }
  | { kind: "line"; piece: LinePiece };

export interface AnalogReport {
  channel: number;
  events: AnalogEvent[];
  isRecording: boolean;
}
