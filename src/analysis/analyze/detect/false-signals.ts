/** Puts each candidate that could be an image or a product on trial. */
import type { BandRequest } from "../../../../dsp/channelize/band-extractor.js";
import {
  type Judgement,
  type Origin,
  type Presence,
  suspectedOrigins,
  trialRequests,
  withImbalance,
} from "../../signal/origin.js";
import { WIDEBAND_HZ } from "../../signal/classify.js";
import type { Candidate } from "./candidates.js";
import { secondsOf } from "./ghosts.js";

/** How far a false signal may seem to outlast its parents: the detector smooths over 0.1 s. */
const SLACK_SECONDS = 0.12;
/** A long signal is tried at its start, middle and end, for this long each. It outlasts a POCSAG preamble. */
const TRIAL_SECONDS = 1.2;
/** The parents must be on for this share of a false signal's time. */
const MIN_COVERED_SHARE = 0.9;
/** Compression short of clipping moves the noise by no more than a few decibels. A judgement. */
const MAX_RISEN_CONTRAST = 2;

export interface Parent extends Presence {
  candidate: Candidate;
}

const presenceOf = (candidate: Candidate): Parent => ({
  centerHz: (candidate.lowHz + candidate.highHz) / 2,
  widthHz: candidate.highHz - candidate.lowHz,
  power: candidate.power,
  candidate,
});

/** One faint image may run on across the gaps between several transmissions, so any in a parent's place counts. */
function isCovered(suspect: Candidate, { terms }: Origin, others: Parent[]): boolean {
  return terms.every(({ parent }) => {
    let covered = 0;
    let until = suspect.startSeconds;
    for (const { centerHz, candidate } of others) {
      if (Math.abs(centerHz - parent.centerHz) > parent.widthHz / 2) continue;
      const end = Math.min(suspect.endSeconds, candidate.endSeconds + SLACK_SECONDS);
      covered += Math.max(0, end - Math.max(until, candidate.startSeconds - SLACK_SECONDS));
      until = Math.max(until, end);
    }
    return covered >= MIN_COVERED_SHARE * secondsOf(suspect);
  });
}

/** They reach past the signal's ends, since coming and going with its parents is evidence too. */
function trialSpans({ startSeconds, endSeconds }: Candidate, seconds: number): [number, number][] {
  const [first, last] = [Math.max(0, startSeconds - SLACK_SECONDS), Math.min(seconds, endSeconds + SLACK_SECONDS)];
  if (last - first < 3 * TRIAL_SECONDS) return [[first, last]];
  return [first, (first + last - TRIAL_SECONDS) / 2, last - TRIAL_SECONDS].map((at) => [at, at + TRIAL_SECONDS]);
}

function combine(parts: Judgement<Parent>[], isCoveredBy: (origin: Origin) => boolean): Judgement<Parent> | undefined {
  const best = parts.find(({ verdict }) => verdict === "made") ?? parts.find(({ verdict }) => verdict !== "real");
  if (!best) return undefined;
  const isWhole = parts.every(({ verdict }) => verdict === "made" || verdict === "unproven");
  // A trial of the whole signal has seen all of its time. Parts have not.
  return isWhole && (parts.length === 1 || best.origins.some(isCoveredBy)) ? best : { ...best, verdict: "mixed" };
}

/** `all` are in order of time. `cut` delivers the requests. Candidates that are wholly real get no entry. */
export async function judgeOrigins(
  suspects: Candidate[],
  all: Candidate[],
  { sampleRateHz, seconds }: { sampleRateHz: number; seconds: number },
  cut: (requests: BandRequest[]) => Promise<void>,
): Promise<Map<Candidate, Judgement<Parent>>> {
  const judgements = new Map<Candidate, Judgement<Parent>>();
  let current: Parent[] = [];
  let next = 0;
  const requests = suspects.flatMap((candidate) => {
    while (all[next]?.startSeconds < candidate.endSeconds) current.push(presenceOf(all[next++]));
    current = current.filter((other) => other.candidate.endSeconds > candidate.startSeconds);
    const others = current.filter((other) => other.candidate.startSeconds < candidate.endSeconds);
    const suspect = presenceOf(candidate);
    const origins = candidate.power > 0 ? suspectedOrigins(suspect, others, sampleRateHz) : [];
    if (origins.length === 0) return [];
    const { noiseDensity } = candidate;
    const spans = trialSpans(candidate, seconds);
    const parts: Judgement<Parent>[] = [];
    return spans.flatMap(([startSeconds, endSeconds]) =>
      trialRequests({ suspect, origins, startSeconds, endSeconds, sampleRateHz, noiseDensity }, (part) => {
        const whole = parts.push(part) === spans.length && combine(parts, (by) => isCovered(candidate, by, others));
        if (whole) judgements.set(candidate, whole);
      }),
    );
  });
  await cut(requests);
  const proven = [...judgements.values()].flatMap(({ verdict, origins }) => (verdict === "made" ? origins : []));
  return new Map([...judgements].map(([candidate, judgement]) => [candidate, withImbalance(judgement, proven)]));
}

/** Pages that its parents did not send prove a transmitter of its own, under whatever else is there. */
function hasOwnPages({ paging }: Candidate, { origins }: Judgement<Parent>): boolean {
  const copied = origins.flatMap(({ terms }) => terms.flatMap(({ parent }) => parent.candidate.paging?.pages ?? []));
  return (paging?.pages ?? []).some(
    ({ capcode, complete }) => complete && !copied.some((page) => page.capcode === capcode),
  );
}

/** Whether a candidate is no transmission. The receiver cancels images, so it can read a real signal under one. */
export function isFalse(candidate: Candidate, judgement: Judgement<Parent>): boolean {
  const { verdict, origins } = judgement;
  if (verdict === "made") return origins[0].kind !== "image" || !hasOwnPages(candidate, judgement);
  // A product reverses the signal that it subtracts, and real paging is seldom inverted.
  if (verdict === "unproven") return origins[0].kind !== "image" && candidate.paging?.inverted === true;
  // Products that overlap are each a part, and may still carry a parent's pages.
  const isCopy = candidate.paging?.pages.some(({ complete }) => complete) && !hasOwnPages(candidate, judgement);
  return verdict === "mixed" && origins[0].kind !== "image" && isCopy === true;
}

/** An overdriven radio loses gain while the strong signals are on, so its noise seems to rise between them. */
export const isRisenNoise = (candidate: Candidate, mixers: Set<Candidate>): boolean =>
  mixers.size > 0 &&
  !candidate.paging &&
  candidate.highHz - candidate.lowHz > WIDEBAND_HZ / 2 &&
  candidate.contrast < MAX_RISEN_CONTRAST &&
  [...mixers].every(
    ({ startSeconds, endSeconds }) =>
      startSeconds > candidate.endSeconds - SLACK_SECONDS || endSeconds < candidate.startSeconds + SLACK_SECONDS,
  );

export interface Product {
  emission: Candidate;
  origin: Origin<Parent>;
}

/** A product of FSK is so wide that its tones are found apart. This joins them. `products` are in order of time. */
export function joinProducts(products: Product[]): Product[] {
  const joined: Product[] = [];
  const latest = new Map<string, Candidate>();
  for (const { emission, origin } of products) {
    const key = origin.terms.map(({ parent, multiple }) => [parent.centerHz, multiple]).join();
    const known = latest.get(key);
    if (!known || emission.startSeconds > known.endSeconds + SLACK_SECONDS) {
      const copy = { ...emission };
      latest.set(key, copy);
      joined.push({ emission: copy, origin });
      continue;
    }
    const energy = known.power * secondsOf(known) + emission.power * secondsOf(emission);
    known.endSeconds = Math.max(known.endSeconds, emission.endSeconds);
    known.lowHz = Math.min(known.lowHz, emission.lowHz);
    known.highHz = Math.max(known.highHz, emission.highHz);
    known.widthHz = known.highHz - known.lowHz;
    known.power = energy / secondsOf(known) || known.power;
  }
  return joined;
}
