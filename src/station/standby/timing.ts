/**
 * The times that keep two stations from being on air together. Both must use the same, so none is configurable.
 *
 * A station may be keyed only within PERMIT_MS of a beat that it has sent. The other calls it silent only when it has
 * read all that has arrived, and found nothing for SILENCE_MS. So neither's slowness can put both on air.
 */

export const BEAT_MS = 500;
/** A heartbeat is acted on only if it answers one of ours that is younger than this. */
export const MAX_ECHO_AGE_MS = 2000;
/** A station that has sent no beat for this long has lost the antenna, and its radio process unkeys by itself. */
export const PERMIT_MS = 2500;
/**
 * A station that is silent for this long is off the air. It died at most a beat after it was last heard, and a radio
 * process outlives its parent by at most 3 s.
 */
export const SILENCE_MS = 3500;
/**
 * The same after a start or a stall, when a connection may have to be made. That takes up to four turns of the other
 * station's event loop, each under PERMIT_MS if it is on air. Our own delays are not counted.
 */
export const FIRST_SILENCE_MS = 12_000;
/** After a stall, long enough for the primary to dial again, and so for a station that has come meanwhile to show. */
export const SECOND_LOOK_MS = 1000;
