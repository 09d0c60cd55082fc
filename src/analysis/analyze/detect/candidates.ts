/** Joins what the receiver decoded with what the detector saw, into one candidate for each transmission. */
import { isFlexMode, modeInfo } from "../../../codec/modes.js";
import { EDGE_SECONDS } from "../measure/excerpt-parts.js";
import { secondsOf } from "./ghosts.js";
import { carries, type Paging, PAGING_REACH_HZ } from "./paging-runs.js";
import type { Emission } from "./tracker.js";

export const STANDARD_PREAMBLE_BITS = 576;
const MAX_PREAMBLE_BITS = 2304;
/** More carrier than this round the data is listed by itself. */
const MAX_LEAD_SECONDS = 1.5;
const MIN_REMAINDER_SECONDS = 0.25;
const CLEAR_CONTRAST = 4;
const TWINS = { spacingHz: 26_000, seconds: 0.1, powerRatio: 4 };

/** Frequencies are offsets from the centre of the capture. */
export interface Candidate extends Emission {
  paging?: Paging;
  /** Two signals that came and went together, and may be the tones of one wide FSK signal. */
  twins?: [Emission, Emission];
}

/** Widens the decoded part to the preamble and lead-in before it and the lead-out after, as far as the tracks go. */
function claim(paging: Paging, own: Emission[], sharers: Paging[], noiseDensity: number): Candidate {
  const { mode, carrierHz } = paging;
  const bitSeconds = isFlexMode(mode) ? 0 : 1 / modeInfo(mode).bitRate;
  const others = sharers.filter((other) => other !== paging && Math.abs(other.carrierHz - carrierHz) < 12_000);
  const previousEnd = Math.max(
    0,
    ...others.map((other) => other.endSeconds).filter((end) => end < paging.startSeconds + 0.05),
  );
  const onSeconds = Math.max(previousEnd, Math.min(...own.map((track) => track.startSeconds)));
  const offSeconds = Math.max(...own.map((track) => track.endSeconds));
  // The receiver may read on into the noise, where the detector saw a clear signal end.
  const hasEnded =
    own.some((track) => track.contrast > CLEAR_CONTRAST) && offSeconds < paging.endSeconds - EDGE_SECONDS;
  const isOwnLead =
    own.length > 0 && paging.startSeconds - onSeconds < MAX_PREAMBLE_BITS * bitSeconds + MAX_LEAD_SECONDS;
  const isOwnTail =
    offSeconds - paging.endSeconds < MAX_LEAD_SECONDS && others.every((other) => other.endSeconds < paging.endSeconds);
  const leadSeconds = isOwnLead
    ? onSeconds
    : Math.max(previousEnd, paging.startSeconds - STANDARD_PREAMBLE_BITS * bitSeconds - 0.1);
  const reachHz = Math.max(...own.map((track) => Math.max(carrierHz - track.lowHz, track.highHz - carrierHz)));
  const halfWidthHz = Math.min(Math.max(PAGING_REACH_HZ, modeInfo(mode).baud), own.length > 0 ? reachHz : Infinity);
  return {
    ...(own[0] ?? { power: 0, contrast: 0, noiseDensity }),
    startSeconds: Math.min(leadSeconds, paging.startSeconds),
    endSeconds: hasEnded ? offSeconds : isOwnTail ? Math.max(offSeconds, paging.endSeconds) : paging.endSeconds,
    lowHz: carrierHz - halfWidthHz,
    highHz: carrierHz + halfWidthHz,
    centerHz: carrierHz,
    widthHz: 2 * halfWidthHz,
    paging: hasEnded ? { ...paging, endSeconds: offSeconds } : paging,
  };
}

/** What is left of a track once the claims on it, in order of time, are taken out. */
function remainders(track: Emission, claims: Candidate[]): Emission[] {
  if (claims.length === 0) return [track];
  const starts = [track.startSeconds, ...claims.map((taken) => taken.endSeconds)];
  return starts
    .map((startSeconds, index) => ({
      ...track,
      startSeconds,
      endSeconds: claims[index]?.startSeconds ?? track.endSeconds,
    }))
    .filter((part) => secondsOf(part) > MIN_REMAINDER_SECONDS);
}

function areTwins(a: Emission, b: Emission): boolean {
  return (
    Math.abs(a.endSeconds - b.endSeconds) < TWINS.seconds &&
    Math.max(a.highHz, b.highHz) - Math.min(a.lowHz, b.lowHz) < TWINS.spacingHz &&
    Math.max(a.power / b.power, b.power / a.power) < TWINS.powerRatio
  );
}

function pairTwins(tracks: Emission[]): Candidate[] {
  const waiting = tracks.toSorted((a, b) => b.startSeconds - a.startSeconds);
  const candidates: Candidate[] = [];
  for (let track = waiting.pop(); track; track = waiting.pop()) {
    let index = waiting.length - 1;
    const isSoon = (): boolean => index >= 0 && waiting[index].startSeconds - track.startSeconds < TWINS.seconds;
    while (isSoon() && !areTwins(track, waiting[index])) index--;
    if (!isSoon()) {
      candidates.push(track);
      continue;
    }
    const [twin] = waiting.splice(index, 1);
    const [lowHz, highHz] = [Math.min(track.lowHz, twin.lowHz), Math.max(track.highHz, twin.highHz)];
    candidates.push({ ...track, lowHz, highHz, centerHz: (lowHz + highHz) / 2, twins: [track, twin] });
  }
  return candidates;
}

export function planCandidates(tracks: Emission[], groups: Paging[], noiseDensity: number): Candidate[] {
  const carried = new Map(tracks.map((track) => [track, groups.filter((group) => carries(track, group))]));
  const claims = new Map(
    groups.map((group) => {
      const own = tracks.filter((track) => carries(track, group));
      return [
        group,
        claim(
          group,
          own,
          own.flatMap((track) => carried.get(track) ?? []),
          noiseDensity,
        ),
      ];
    }),
  );
  const rest = [...carried].flatMap(([track, on]) =>
    remainders(
      track,
      on.flatMap((group) => claims.get(group) ?? []),
    ),
  );
  return [...claims.values(), ...pairTwins(rest)].sort((a, b) => a.startSeconds - b.startSeconds);
}
