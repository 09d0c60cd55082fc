/** The station's input for the symbols of another encoder. */
import type { Mode } from "../codec/modes.js";

/** One encoder's connection. */
export interface BitInput {
  /** Resolves once the bytes are in hand or dropped. Wait for that before the next call. */
  write(bytes: Uint8Array): Promise<void>;
  /** What is in hand is still sent. */
  end(): void;
}

export interface BitPort {
  /** `name` is the host's. What else is left out comes from the station's default channel. */
  open(format: { name?: string; mode?: Mode; channel?: string }, warn: (reason: string) => void): BitInput;
  /** Whether any encoder has a connection, or a serial port is open for one. */
  readonly isConnected: boolean;
  /** Since the data last changed, or the station started. */
  readonly msSinceData: number;
}
