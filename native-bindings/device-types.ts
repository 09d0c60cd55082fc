import { setTimeout as sleep } from "node:timers/promises";
import type { RadioError } from "./radio-error.js";

export interface StreamListeners {
  /** A copy, which the listener may keep. */
  samples(bytes: Uint8Array): void;
  lost(error: RadioError): void;
}

export interface AttachedRadio {
  index: number;
  name: string;
  /** Left out when it cannot be read. */
  serial?: string;
  tuner?: string;
}

export interface BurstControl {
  /** Unix time at which the first sample should leave. */
  startAtMs?: number;
  signal: AbortSignal;
  keyed(): void;
  /** How far into the burst is surely on the air. It is not called after a gap. */
  progress(radiatedSeconds: number): void;
}

export interface RadiatedBurst {
  /** Unix time of the first sample, to within the delay of USB. */
  startedAtMs: number;
  underruns: number;
}

/** A burst that was held up this long is not resumed, over whoever has the channel by then. */
export const MAX_GAP_SECONDS = 0.5;
/** A burst is handed over just before its time, so a longer wait means that the system clock was set back. */
const MAX_START_WAIT_MS = 2000;

/** Waits until `leadMs` before a burst is due. Rejects if it is cut off by then. */
export async function untilStart({ startAtMs = 0, signal }: BurstControl, leadMs: number): Promise<void> {
  const waitMs = startAtMs - leadMs - Date.now();
  if (waitMs > 0) await sleep(Math.min(waitMs, MAX_START_WAIT_MS), 0, { signal });
  signal.throwIfAborted();
}

/** The tuner's loop and the converters are still settling for this long after tuning. */
const SETTLING_SECONDS = 0.01;

/** Returns a function that copies each buffer of a new stream to the listener, leaving out the unsettled start. */
export function deliverSettled(
  sampleRateHz: number,
  listeners: StreamListeners,
  sampleBytes = 2,
): (buffer: Uint8Array) => void {
  let unsettledBytes = sampleBytes * Math.ceil(sampleRateHz * SETTLING_SECONDS);
  return (buffer) => {
    if (buffer.length > unsettledBytes) listeners.samples(buffer.slice(unsettledBytes));
    unsettledBytes = Math.max(0, unsettledBytes - buffer.length);
  };
}
