/** Gathers the receiver's runs and pages into paging transmissions. Frequencies are offsets from the centre. */
import { sum } from "../../../../dsp/math/statistics.js";
import { FRAME_SECONDS } from "../../../codec/flex/frame/frame-layout.js";
import { type Mode, fskModeInfo } from "../../../codec/modes.js";
import type { Page } from "../../../codec/page.js";
import type { DecodedRun } from "../../../modem/receiver-types.js";
import { PROTOCOL_TRAITS } from "../protocol-traits.js";
import type { Emission } from "./emissions.js";
import { type Distortion, isWide } from "./ghosts.js";

/** Runs this close are of one transmitter. A judgement: over the receiver's error, well under the 6.25 kHz raster. */
const SAME_CARRIER_HZ = 1500;
/**
 * How far from its carrier a paging signal has power worth counting. By Carson's rule, 4800 Hz of deviation at 3200 Bd
 * reaches 6400 Hz.
 */
export const PAGING_REACH_HZ = 7000;
/** Transmissions that overlap by less may merely follow each other. A judgement. */
const MIN_SHARED_SECONDS = 0.1;
/** Hard clipping gives a third harmonic 9.5 dB down, and spreads it over three times the width, which is 4.8 dB more. */
const MIN_GHOST_UNDER_DB = 14;

export interface Paging {
  mode: Mode;
  inverted: boolean;
  carrierHz: number;
  /** The first sync word, and the end of the last word. */
  startSeconds: number;
  endSeconds: number;
  runs: DecodedRun[];
  pages: Page[];
}

const overlaps = (a: Pick<Emission, "startSeconds" | "endSeconds">, b: typeof a): boolean =>
  a.startSeconds < b.endSeconds && b.startSeconds < a.endSeconds;

export function carries(emission: Emission, paging: Paging): boolean {
  const isNear = Math.abs(emission.centerHz - paging.carrierHz) < PAGING_REACH_HZ;
  return (
    overlaps(emission, paging) &&
    !isWide(emission) &&
    (isNear || (emission.lowHz < paging.carrierHz && paging.carrierHz < emission.highHz))
  );
}

/** Whether sync words at these two times are a whole number of batches or frames apart. */
function isOnGrid(mode: Mode, firstSeconds: number, secondSeconds: number): boolean {
  const { protocol, bitRate } = fskModeInfo(mode);
  const periodSeconds = PROTOCOL_TRAITS[protocol].syncPeriodSeconds(bitRate);
  const sinceSeconds = secondSeconds - firstSeconds;
  const slipSeconds = Math.abs(sinceSeconds - periodSeconds * Math.round(sinceSeconds / periodSeconds));
  return slipSeconds < 8 / Math.min(bitRate, 1600);
}

/** A run continues a transmission if it keeps its grid of batches or frames, and the signal stayed on between. */
function continues(paging: Paging, run: Paging, emissions: Emission[]): boolean {
  if (paging.mode !== run.mode || paging.inverted !== run.inverted) return false;
  const { bitRate } = fskModeInfo(run.mode);
  const gapSeconds = run.startSeconds - paging.endSeconds;
  if (gapSeconds < 12 / Math.min(bitRate, 1600)) return true;
  return (
    isOnGrid(run.mode, paging.runs[paging.runs.length - 1].start, run.startSeconds) &&
    emissions.some((emission) => carries(emission, paging) && carries(emission, run))
  );
}

function groupRuns(runs: DecodedRun[], centerHz: number, emissions: Emission[]): Paging[] {
  const groups: Paging[] = [];
  const latestOnCarrier: Paging[] = [];
  for (const run of runs.toSorted((a, b) => a.start - b.start)) {
    const { mode, inverted, start: startSeconds, end: endSeconds } = run;
    const carrierHz = (run.carrierHz ?? centerHz) - centerHz;
    const next: Paging = { mode, inverted, carrierHz, startSeconds, endSeconds, runs: [run], pages: [] };
    const slot = latestOnCarrier.findIndex((group) => Math.abs(group.carrierHz - carrierHz) < SAME_CARRIER_HZ);
    if (slot >= 0 && continues(latestOnCarrier[slot], next, emissions)) {
      latestOnCarrier[slot].endSeconds = Math.max(latestOnCarrier[slot].endSeconds, endSeconds);
      latestOnCarrier[slot].runs.push(run);
    } else {
      groups.push(next);
      latestOnCarrier[slot < 0 ? latestOnCarrier.length : slot] = next;
    }
  }
  return groups;
}

function assignPages(groups: Paging[], pages: Page[], centerHz: number): void {
  let current: Paging[] = [];
  let next = 0;
  for (const page of pages.toSorted((a, b) => a.position - b.position)) {
    while (next < groups.length && groups[next].startSeconds < page.position + 0.1) current.push(groups[next++]);
    current = current.filter((group) => group.endSeconds + FRAME_SECONDS > page.position);
    const carrierHz = (page.frequency ?? centerHz) + (page.frequencyError ?? 0) - centerHz;
    // Another mode, or a tenth of a second, counts for as much as being a channel away.
    const distance = (group: Paging): number =>
      Math.abs(group.carrierHz - carrierHz) / PAGING_REACH_HZ +
      Number(group.mode !== page.mode) +
      10 * Math.max(0, group.startSeconds - page.position, page.position - group.endSeconds);
    current.toSorted((a, b) => distance(a) - distance(b))[0]?.pages.push(page);
  }
}

/** Interference can pass for a sync word and the odd codeword. */
function isRead({ runs, pages }: Paging): boolean {
  return pages.length > 0 || sum(runs.map(({ words, lostWords }) => words - 2 * lostWords)) > 1;
}

const isWeaker = (group: Paging, other: Paging): boolean => (group.runs[0].snrDb ?? NaN) < (other.runs[0].snrDb ?? NaN);

/** A strong signal can also pass for a faint one of another mode on the same carrier, though never yield its pages. */
function isMisreading(group: Paging, other: Paging): boolean {
  const sharedSeconds = Math.min(group.endSeconds, other.endSeconds) - Math.max(group.startSeconds, other.startSeconds);
  return (
    sharedSeconds > MIN_SHARED_SECONDS &&
    isWeaker(group, other) &&
    Math.abs(group.carrierHz - other.carrierHz) < PAGING_REACH_HZ
  );
}

const sharesPage = (a: Paging, b: Paging): boolean =>
  a.pages.some(({ capcode }) => b.pages.some((page) => page.capcode === capcode));

const isFarUnder = (group: Paging, source: Paging): boolean =>
  (source.runs[0].snrDb ?? NaN) - (group.runs[0].snrDb ?? NaN) > MIN_GHOST_UNDER_DB;

/** A ghost's pages may be garbled, capcode and all, or lost. Its sync words still fall on those of its source. */
const isGarbledCopy = (group: Paging, source: Paging): boolean =>
  !group.pages.some(({ complete }) => complete) &&
  isFarUnder(group, source) &&
  group.runs.some((run) => source.runs.some(({ start }) => isOnGrid(group.mode, start, run.start)));

/** In order of time. `emissions` are those that are no ghosts. */
export function gatherPaging(
  decoded: { runs: DecodedRun[]; pages: Page[] },
  centerHz: number,
  emissions: Emission[],
  distortion: Distortion,
): Paging[] {
  const groups = groupRuns(decoded.runs, centerHz, emissions);
  assignPages(groups, decoded.pages, centerHz);
  const read = groups.filter(
    (group) => isRead(group) && (group.pages.length > 0 || !groups.some((other) => isMisreading(group, other))),
  );
  const isOnAir = (group: Paging): boolean => emissions.some((emission) => carries(emission, group));
  // The receiver's ghost filter has judged the pages, so a mirror image has none. It does not know that the samples
  // are distorted, though, and lets through a harmonic that is under 26 dB down.
  const isClippingGhost = (group: Paging, isCopyOf: (group: Paging, source: Paging) => boolean): boolean =>
    distortion === "clipped" &&
    read.some((source) => source.mode === group.mode && overlaps(group, source) && isCopyOf(group, source));
  // Clipping can smear the source itself into a wide emission, and then only its strength tells it from the copy.
  const repeatsPage = (group: Paging, source: Paging): boolean =>
    sharesPage(group, source) && ((isOnAir(source) && !isWeaker(source, group)) || isFarUnder(group, source));
  return read.filter((group) => {
    if (isOnAir(group)) {
      // The detector saw it too, so keeping step counts against it only where that cannot be the protocol's doing.
      return PROTOCOL_TRAITS[fskModeInfo(group.mode).protocol].hasCommonClock || !isClippingGhost(group, isGarbledCopy);
    }
    const isGhost = isClippingGhost(group, repeatsPage) || isClippingGhost(group, isGarbledCopy);
    return group.pages.length > 0 && distortion !== "coarse" && !isGhost;
  });
}
