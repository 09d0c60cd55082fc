import type { StreamEnding, SymbolStream } from "../modem/transmit/symbol-stream.js";
import type { Exit } from "../modem/transmit/symbols.js";
import type { Burst } from "../modem/transmit/transmitter.js";
import type { SinkSpec } from "./devices/index.js";

export interface SinkSettings {
  device: SinkSpec;
  /** Each driver has its own default. */
  sampleRateHz?: number;
  /** The rest mean nothing to a file. By default the gain is the lowest, 0 dB, and the amplifier is off. */
  gainDb?: number;
  amplifier?: boolean;
  biasTee?: boolean;
  /** How fast the radio's crystal runs, in parts per million. */
  ppm?: number;
}

export interface TransmitOptions {
  frequencyHz: number;
  /** Unix time at which the first sample should leave. If that has passed, the burst goes at once. */
  startAtMs?: number;
  /** Unkeys at once; `transmit` then rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Ends the burst at the next of its exits that the radio can still take. */
  giveWay?: AbortSignal;
  /**
   * Asked again and again: how much longer the radio may stay keyed. It unkeys then even if this process has stalled,
   * and `transmit` rejects with a PermitLapse.
   */
  permittedMs?(): number;
  keyed?(): void;
  /** Several times a second: how far into the burst is surely on the air, with no gap so far. */
  progress?(radiatedSeconds: number): void;
}

export interface BurstReport {
  /** Unix times of the first sample and of unkeying. */
  startedAtMs: number;
  endedAtMs: number;
  /** Gaps in the signal because samples came too late. With any, pagers may have missed pages. */
  underruns: number;
  /** Where it gave way, if it did. Pages that end after this were not sent. */
  exit?: Exit;
  /** For a stream of symbols: why it ended. */
  ending?: StreamEnding;
}

export interface StreamReport extends BurstReport {
  ending: StreamEnding;
  /** The first so many were radiated. The stream's `unsent` holds the rest. */
  symbolsSent: number;
}

/** A transmitter. It opens its radio when it needs to, and so again after a loss. */
export interface BurstSink {
  /** How long before `startAtMs` to call `transmit`. */
  readonly leadMs: number;
  /** Finds out now whether the radio is there, without keying it. */
  open(): Promise<void>;
  /** One burst at a time. Resolves once all of it is radiated and the radio is unkeyed; rejects with a RadioError. */
  transmit(burst: Burst, options: TransmitOptions): Promise<BurstReport>;
  /**
   * As `transmit`, for symbols that are still arriving. It waits for the first, and keys nothing if the stream ends
   * empty. `giveWay` ends it at the next symbol that the radio can still take. Only a simulated sink lacks this.
   */
  transmitStream?(stream: SymbolStream, options: TransmitOptions): Promise<StreamReport>;
  /** Cuts off any burst. Never rejects. */
  close(): Promise<void>;
}
