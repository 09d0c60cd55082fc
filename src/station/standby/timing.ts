/** The times that keep two stations from being on air together. Both must use the same, so none is configurable. */

export const BEAT_MS = 500;
/** A heartbeat counts only if it answers one of ours that is younger than this. */
export const MAX_ECHO_AGE_MS = 2000;
/** A station that has not run for this long has lost the antenna, and its radio process unkeys by itself. */
export const PERMIT_MS = 2500;
/**
 * A station that is silent for this long is off the air. It died at most a beat after it was last heard, and a radio
 * process outlives its parent by at most 3 s.
 */
export const SILENCE_MS = 4000;
/** The same after a start or a stall, when a connection has yet to be made and the machine may be busy. */
export const FIRST_SILENCE_MS = 12_000;
