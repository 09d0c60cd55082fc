import type { StreamInfo } from "../../dsp/sample-format.js";
import type { Mode } from "../codec/modes.js";
import type { DecodedPage, NetworkTime, TextOptions } from "../codec/page.js";
import type { AnalogListeners, AnalogOptions } from "./protocols/analog/receiver-types.js";

export interface ReceiverOptions extends StreamInfo, AnalogOptions {
  /** Absolute, or offsets when `centerHz` is unknown. With none, every channel in the span is found and decoded. */
  channelsHz?: number[];
  /** By default the seven standard modes. */
  modes?: Mode[];
  text?: TextOptions;
  /** The threads to decode on; by default as many as the input calls for, and at most one for each core. */
  threads?: number;
  /** For a file: lets the caller's own thread be one of them. That is cheaper, but holds up its event loop. */
  mayBlock?: boolean;
}

/** The state of a named channel, or of one found in the span while it is awake. */
export interface ChannelStatus {
  /** Seconds into the input. */
  position: number;
  frequency: number;
  /** Power within 6.25 kHz of the channel since the last report. */
  levelDbfs: number;
  /** Noise in the same bandwidth. */
  noiseFloorDbfs: number;
  /** Whether a paging transmission is being decoded. The fields below are present only then. */
  decoding: boolean;
  mode?: Mode;
  frequencyError?: number;
  snrDb?: number;
  /** The share of recent bits that needed correcting. */
  bitErrorRate?: number;
}

/** A stretch of demodulated signal with its recovered clock, for a scope or an eye diagram. */
export interface SignalTrace {
  position: number;
  frequency: number;
  mode: Mode;
  sampleRateHz: number;
  /** Instantaneous frequency in Hz from the measured carrier. */
  deviationHz: Float32Array;
  /** The middle of each symbol, as a fractional index into `deviationHz`. */
  symbolCenters: Float32Array;
}

/** An unbroken run of POCSAG batches from the first sync word on, or one FLEX frame from its sync 1. */
export interface DecodedRun {
  /** Seconds into the input. */
  start: number;
  end: number;
  mode: Mode;
  inverted: boolean;
  /** The measured carrier; left out for audio. */
  carrierHz?: number;
  snrDb?: number;
  words: number;
  /** Words too doubtful to read. */
  lostWords: number;
  /** In the words that were read. */
  correctedBits: number;
}

/** Only the reports that have a listener are computed. */
export interface ReceiverListeners extends AnalogListeners {
  page(decoded: DecodedPage): void;
  networkTime?(time: NetworkTime): void;
  /** About every 50 ms of input, for all channels at once. */
  status?(channels: ChannelStatus[]): void;
  /** A few times a second for each channel that is decoding. */
  trace?(trace: SignalTrace): void;
  run?(run: DecodedRun): void;
  /** A worker failed. `write` and `end` reject with the same error. */
  error?(error: Error): void;
}

export interface Receiver {
  /** For files: resolves once there is room for more. Chunks may be cut anywhere, and are copied. */
  write(bytes: Uint8Array): Promise<void>;
  /**
   * For radios: never waits. Once it is seconds behind, it drops every chunk until it has caught up, as `skip` would,
   * and returns false for each.
   */
  offer(bytes: Uint8Array): boolean;
  /** Accounts for samples that never arrived: pages in progress end, and positions stay true. */
  skip(samples: number): void;
  /** Decodes what is queued, reports pages in progress as incomplete and stops the workers. */
  end(): Promise<void>;
  /** Stops the workers at once. */
  abort(): Promise<void>;
}
