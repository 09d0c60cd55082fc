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

/** The tuner's loop and the converters are still settling for this long after tuning. */
const SETTLING_SECONDS = 0.01;

/** Returns a function that copies each buffer of a new stream to the listener, leaving out the unsettled start. */
export function deliverSettled(sampleRateHz: number, listeners: StreamListeners): (buffer: Uint8Array) => void {
  let unsettledBytes = 2 * Math.ceil(sampleRateHz * SETTLING_SECONDS);
  return (buffer) => {
    if (buffer.length > unsettledBytes) listeners.samples(buffer.slice(unsettledBytes));
    unsettledBytes = Math.max(0, unsettledBytes - buffer.length);
  };
}
