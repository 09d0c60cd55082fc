/** What passes between the receiver's main thread and its workers. Times are seconds on the history's clock. */
import type { SpectrumHistory } from "../../../../dsp/channelize/channelizer.js";
import type { SignalQuality } from "../../../../dsp/fsk/demodulator.js";
import type { Region } from "../../../../dsp/wasm/workspace.js";
import type { Mode } from "../../../codec/modes.js";
import type { SignalTrace } from "../../receiver-types.js";
import type { AnalogOrder, AnalogReport } from "../../protocols/analog/messages.js";

export interface WorkerSetup {
  region: Region;
  history: SpectrumHistory;
  /** The address of a counter from which the workers draw a round's shared jobs. */
  jobCounter: number;
  modes: Mode[];
  traces: boolean;
}

/** Look in a band for transmissions whose sync starts between two times. Frequencies are offsets from the centre. */
export interface Search {
  centerHz: number;
  cutoffHz: number;
  fromSeconds: number;
  toSeconds: number;
  /** Whether to try the extended modes as well, on a channel at `centerHz`. */
  extended?: boolean;
}

export type LockKind = "preamble" | "sync";

/** A sync word or a preamble that a search found. */
export interface Lock {
  mode: Mode;
  kind: LockKind;
  seconds: number;
  /** The middle of the pattern. */
  middleSeconds: number;
  /** For a preamble, whether it starts on the low tone. */
  inverted: boolean;
  /** Offset from the centre of the span; 0 in audio. */
  carrierHz: number;
  /** As in Match: Hz in IQ, and levels in audio. */
  carrier: number;
  deviation: number;
  contrast: number;
  amplitude?: number;
  /** How to read it: by its tones, as a level, or as a level that has been through a speaker's filters. */
  reading: "tones" | "levels" | "filtered";
}

export interface Transform {
  slice: number;
  address: number;
}

/** How the input stands, for the tracks. */
export interface InputState {
  /** Run every track to its end, with silence after the last sample. */
  finish: boolean;
  /** Where the input broke off or ended, if it has. What the history holds after that is silence. */
  inputEndSeconds?: number;
}

/** What all workers do in one round: each advances its own tracks, then they share out the other jobs. */
export interface Round {
  oldestSlice: number;
  endSlice: number;
  tracks?: InputState & { start: { id: number; lock: Lock }[]; stop: number[] };
  searches: Search[];
  transforms: Transform[];
  analog?: AnalogOrder;
}

export interface RoundResult {
  reports: TrackReport[];
  locks: Lock[];
  analog?: AnalogReport[];
}

export interface TrackState {
  mode: Mode;
  inverted: boolean;
  /** Whether what it read last made sense. While it does, nobody searches its channel. */
  healthy: boolean;
  /** The end of the last symbols that made sense. */
  claimedSeconds: number;
  /** As measured on those symbols. */
  quality: SignalQuality;
  /** When its first sync started, if transmitters of its protocol do not share their timing. */
  syncSeconds?: number;
}

/** A track claims its own pattern from the start, which keeps a false lock from being found again. */
export function firstState({ mode, inverted, middleSeconds }: Lock, quality: SignalQuality): TrackState {
  return { mode, inverted, healthy: true, claimedSeconds: middleSeconds + 0.002, quality };
}

export interface TrackReport extends TrackState {
  id: number;
  ended: boolean;
  /** What its framer has read, for the page decoder of the same protocol. */
  events: unknown[];
  trace?: Omit<SignalTrace, "frequency" | "mode">;
}
