/** One signal often matches in several ways. These tell which of a search's locks are the same signal again. */
import { familyOf } from "../../protocols/index.js";
import type { Lock } from "../threads/messages.js";

/** Both tones of a match on sidebands lie this near one tone of a match that is this many times stronger. Judgements. */
const SIDEBAND = { reachHz: 4500, weaker: 1.3 };
/** Matches of one pattern this close are the same one, seen in two ways or through a filter that rings. */
const SAME_PLACE_SECONDS = 0.004;

export const byContrast = (a: Lock, b: Lock): number => b.contrast - a.contrast;
export const halfLength = (lock: Lock): number => lock.middleSeconds - lock.seconds;
export const isSamePlace = (a: Lock, b: Lock): boolean =>
  a.kind === b.kind && familyOf(a.mode) === familyOf(b.mode) && Math.abs(a.seconds - b.seconds) < SAME_PLACE_SECONDS;

/** Of locks in the same place, the first. */
export function oneInEachPlace(locks: Lock[]): Lock[] {
  return locks.filter((lock, index) => locks.findIndex((other) => isSamePlace(lock, other)) === index);
}

/** A transmitter that overshoots has a strong sideband outside each tone, and the two look like a signal of their own. */
export function withoutSidebands(locks: Lock[]): Lock[] {
  const isSidebandOf = (lock: Lock, other: Lock): boolean =>
    Math.abs(lock.middleSeconds - other.middleSeconds) < halfLength(lock) + halfLength(other) &&
    (other.amplitude ?? 0) > SIDEBAND.weaker * (lock.amplitude ?? 0) &&
    Math.abs(Math.abs(lock.carrier - other.carrier) - other.deviation) + lock.deviation < SIDEBAND.reachHz;
  return locks.filter((lock) => !locks.some((other) => isSidebandOf(lock, other)));
}
