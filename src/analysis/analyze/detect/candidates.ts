/** Joins what the receiver decoded with what the detector saw, into one candidate for each transmission. */
import { fskModeInfo } from "../../../codec/modes.js";
import { WIDEBAND_HZ } from "../../signal/classify.js";
import { EDGE_SECONDS } from "../measure/excerpt-parts.js";
import { PROTOCOL_TRAITS } from "../protocol-traits.js";
import type { Emission } from "./emissions.js";
import { secondsOf } from "./ghosts.js";
import { carries, type Paging, PAGING_REACH_HZ } from "./paging-runs.js";

/**
 * More carrier than this round the data is listed by itself. A judgement: less would list a slow transmitter's lead-in
 * apart.
 */
const MAX_LEAD_SECONDS = 1.5;
/** What paging leaves of an emission is listed from this length. A judgement: well over the error of two edges. */
const MIN_REMAINDER_SECONDS = 0.25;
/**
 * From 6 dB over the noise the detector's end is trusted over the receiver's. A judgement: weaker emissions flicker.
 */
const CLEAR_CONTRAST = 4;
/**
 * How alike two emissions must be to be tried as the tones of one signal. Judgements: looser only costs time, since a
 * pair that is not FSK is parted again.
 */
const TWINS = { spacingHz: 26_000, seconds: 0.1, powerRatio: 4 };

/** Frequencies are offsets from the centre of the capture. */
export interface Candidate extends Emission {
  paging?: Paging;
  /** Two signals that came and went together, and may be the tones of one wide FSK signal. */
  twins?: [Emission, Emission];
}

/** Widens the decoded part to the preamble and lead-in before it and the lead-out after, as far as the emissions go. */
function claim(paging: Paging, own: Emission[], sharers: Paging[], noiseDensity: number): Candidate {
  const { mode, carrierHz } = paging;
  const { protocol, bitRate, baud } = fskModeInfo(mode);
  const { preambleBits } = PROTOCOL_TRAITS[protocol];
  const others = sharers.filter((other) => other !== paging && Math.abs(other.carrierHz - carrierHz) < 12_000);
  const previousEnd = Math.max(
    0,
    ...others.map((other) => other.endSeconds).filter((end) => end < paging.startSeconds + 0.05),
  );
  const onSeconds = Math.max(previousEnd, Math.min(...own.map((emission) => emission.startSeconds)));
  const offSeconds = Math.max(...own.map((emission) => emission.endSeconds));
  // The receiver may read on into the noise, where the detector saw a clear signal end.
  const hasEnded =
    own.some((emission) => emission.contrast > CLEAR_CONTRAST) && offSeconds < paging.endSeconds - EDGE_SECONDS;
  const isOwnLead = own.length > 0 && paging.startSeconds - onSeconds < preambleBits.max / bitRate + MAX_LEAD_SECONDS;
  const isOwnTail =
    offSeconds - paging.endSeconds < MAX_LEAD_SECONDS && others.every((other) => other.endSeconds < paging.endSeconds);
  const leadSeconds = isOwnLead
    ? onSeconds
    : Math.max(previousEnd, paging.startSeconds - preambleBits.standard / bitRate - 0.1);
  const reaches = [own.map(({ lowHz }) => carrierHz - lowHz), own.map(({ highHz }) => highHz - carrierHz)].map((side) =>
    Math.max(...side),
  );
  // A neighbour widens an emission on one side. Too much deviation widens it on both.
  const allowedHz = Math.max(PAGING_REACH_HZ, baud, Math.min(...reaches, WIDEBAND_HZ / 2));
  const halfWidthHz = Math.min(allowedHz, own.length > 0 ? Math.max(...reaches) : Infinity);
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

/** What is left of an emission once the claims on it, in order of time, are taken out. */
function remainders(emission: Emission, claims: Candidate[]): Emission[] {
  if (claims.length === 0) return [emission];
  const starts = [emission.startSeconds, ...claims.map((taken) => taken.endSeconds)];
  return starts
    .map((startSeconds, index) => ({
      ...emission,
      startSeconds,
      endSeconds: claims[index]?.startSeconds ?? emission.endSeconds,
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

function pairTwins(emissions: Emission[]): Candidate[] {
  const waiting = emissions.toSorted((a, b) => b.startSeconds - a.startSeconds);
  const candidates: Candidate[] = [];
  for (let emission = waiting.pop(); emission; emission = waiting.pop()) {
    let index = waiting.length - 1;
    const isSoon = (): boolean => index >= 0 && waiting[index].startSeconds - emission.startSeconds < TWINS.seconds;
    while (isSoon() && !areTwins(emission, waiting[index])) index--;
    if (!isSoon()) {
      candidates.push(emission);
      continue;
    }
    const [twin] = waiting.splice(index, 1);
    const [lowHz, highHz] = [Math.min(emission.lowHz, twin.lowHz), Math.max(emission.highHz, twin.highHz)];
    candidates.push({ ...emission, lowHz, highHz, centerHz: (lowHz + highHz) / 2, twins: [emission, twin] });
  }
  return candidates;
}

export function planCandidates(emissions: Emission[], groups: Paging[], noiseDensity: number): Candidate[] {
  const carried = new Map(emissions.map((emission) => [emission, groups.filter((group) => carries(emission, group))]));
  const claims = new Map(
    groups.map((group) => {
      const own = emissions.filter((emission) => carries(emission, group));
      return [
        group,
        claim(
          group,
          own,
          own.flatMap((emission) => carried.get(emission) ?? []),
          noiseDensity,
        ),
      ];
    }),
  );
  const rest = [...carried].flatMap(([emission, on]) =>
    remainders(
      emission,
      on.flatMap((group) => claims.get(group) ?? []),
    ),
  );
  return [...claims.values(), ...pairTwins(rest)].sort((a, b) => a.startSeconds - b.startSeconds);
}
