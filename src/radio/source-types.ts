import type { SampleFormat } from "../../dsp/sample-format.js";
import type { RadioError } from "../../native-bindings/radio-error.js";
import type { SourceSpec } from "./devices/index.js";

export interface SourceSettings {
  device: SourceSpec;
  /** A source that cannot be tuned is only said to be here, and 0 means that nobody has said. */
  centerHz: number;
  sampleRateHz: number;
  /** For a source that can give several. */
  format?: SampleFormat;
  /** The nearest gain that the radio has is used. By default a fixed, middling one. Not every radio has `auto`. */
  gainDb?: number | "auto";
  /** How fast the radio's crystal runs, in parts per million. */
  ppm?: number;
  biasTee?: boolean;
  /** The RF amplifier, where the radio has one. */
  amplifier?: boolean;
}

export interface SourceInfo {
  /** For people: the kind of radio, and which one it is. */
  name: string;
  /** Finds the same radio again after it was unplugged, when its index may have changed. */
  device: SourceSpec;
  format: SampleFormat;
  sampleRateHz: number;
  /** The gain really set, where there is one to set. */
  gainDb?: number | "auto";
}

export interface SourceListeners {
  /** Whole samples, which the listener may keep. `ageMs` is how long they have waited since the radio gave them. */
  samples(bytes: Uint8Array, ageMs: number): void;
  /** The radio was unplugged, stalled or dropped the link. Nothing follows; `close` must still be called. */
  lost(error: RadioError): void;
  /** Nothing comes, but the source stays open; `recovered` precedes the next samples. Without this it is `lost`. */
  stalled?(error: RadioError): void;
  recovered?(): void;
  /** The input is over for good, at its end or `byFault`. Without this it is `lost`. */
  ended?(error: RadioError, byFault?: boolean): void;
  /** Resolves when the listener can take more. Only a source whose sender can wait asks. */
  room?(): Promise<void>;
  /** This many samples were thrown away here because the listener was not keeping up. */
  dropped?(samples: number): void;
  /** A half-duplex radio has turned to transmitting, and back. */
  paused?(): void;
  resumed?(): void;
  warning?(message: string): void;
}

/** An open radio that is streaming. No listener is called before the promise that gave it has resolved. */
export interface SampleSource {
  readonly info: SourceInfo;
  /**
   * No samples come between the call and its resolution. All that follow are from the new frequency, and settled.
   * `gainDb` replaces a fixed gain until the next retune, and `info` then has the gain really set.
   */
  retune(centerHz: number, gainDb?: number): Promise<void>;
  /** Never rejects, and may be called twice. No listener is called afterwards. */
  close(): Promise<void>;
}

/** Rejects with a RadioError that names the cure, or a UsageError for settings that such a radio cannot have. */
export type OpenSource = (settings: SourceSettings, listeners: SourceListeners) => Promise<SampleSource>;
