/** Gathers the receiver's runs and pages into paging transmissions. Frequencies are offsets from the centre. */
import { sum } from "../../../../dsp/math/statistics.js";
import { FRAME_SECONDS } from "../../../codec/flex/frame/frame-layout.js";
import { isFlexMode, type Mode, modeInfo } from "../../../codec/modes.js";
import type { Page } from "../../../codec/page.js";
import type { DecodedRun } from "../../../modem/receiver-types.js";
import { type Distortion, isWide } from "./ghosts.js";
import type { Emission } from "./tracker.js";

const SAME_CARRIER_HZ = 1500;
/** How far from its carrier a paging signal has power worth counting. */
export const PAGING_REACH_HZ = 7000;
const BATCH_BITS = 544;
const COPY = { seconds: 0.1, underDb: 14 };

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

export function carries(track: Emission, paging: Paging): boolean {
  const isNear = Math.abs(track.centerHz - paging.carrierHz) < PAGING_REACH_HZ;
  return (
    overlaps(track, paging) &&
    !isWide(track) &&
    (isNear || (track.lowHz < paging.carrierHz && paging.carrierHz < track.highHz))
  );
}

/** A run continues a transmission if it keeps its grid of batches or frames, and the signal stayed on between. */
function continues(paging: Paging, run: Paging, tracks: Emission[]): boolean {
  if (paging.mode !== run.mode || paging.inverted !== run.inverted) return false;
  const { bitRate } = modeInfo(run.mode);
  const gapSeconds = run.startSeconds - paging.endSeconds;
  if (gapSeconds < 12 / Math.min(bitRate, 1600)) return true;
  const periodSeconds = isFlexMode(run.mode) ? FRAME_SECONDS : BATCH_BITS / bitRate;
  const sinceSeconds = run.startSeconds - paging.runs[paging.runs.length - 1].start;
  const slipSeconds = Math.abs(sinceSeconds - periodSeconds * Math.round(sinceSeconds / periodSeconds));
  return (
    slipSeconds < 8 / Math.min(bitRate, 1600) && tracks.some((track) => carries(track, paging) && carries(track, run))
  );
}

function groupRuns(runs: DecodedRun[], centerHz: number, tracks: Emission[]): Paging[] {
  const groups: Paging[] = [];
  const latestOnCarrier: Paging[] = [];
  for (const run of runs.toSorted((a, b) => a.start - b.start)) {
    const { mode, inverted, start: startSeconds, end: endSeconds } = run;
    const carrierHz = (run.carrierHz ?? centerHz) - centerHz;
    const next: Paging = { mode, inverted, carrierHz, startSeconds, endSeconds, runs: [run], pages: [] };
    const slot = latestOnCarrier.findIndex((group) => Math.abs(group.carrierHz - carrierHz) < SAME_CARRIER_HZ);
    if (slot >= 0 && continues(latestOnCarrier[slot], next, tracks)) {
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

/** A strong signal can also pass for a faint one of another mode on the same carrier, though never yield its pages. */
function isMisreading(group: Paging, other: Paging): boolean {
  const sharedSeconds = Math.min(group.endSeconds, other.endSeconds) - Math.max(group.startSeconds, other.startSeconds);
  const isWeaker = (group.runs[0].snrDb ?? NaN) < (other.runs[0].snrDb ?? NaN);
  return sharedSeconds > COPY.seconds && isWeaker && Math.abs(group.carrierHz - other.carrierHz) < PAGING_REACH_HZ;
}

/** A mirror image or a harmonic decodes while its source does, but weaker. */
function isCopy(copy: Paging, source: Paging, distortion: Distortion): boolean {
  const isMirrored = Math.abs(copy.carrierHz + source.carrierHz) < SAME_CARRIER_HZ;
  const underDb = (source.runs[0].snrDb ?? NaN) - (copy.runs[0].snrDb ?? NaN);
  const isDuring =
    copy.startSeconds > source.startSeconds - COPY.seconds && copy.endSeconds < source.endSeconds + COPY.seconds;
  return isDuring && copy.mode === source.mode && (isMirrored || distortion === "clipped") && underDb > COPY.underDb;
}

/** In order of time. */
export function gatherPaging(
  decoded: { runs: DecodedRun[]; pages: Page[] },
  centerHz: number,
  tracks: Emission[],
  distortion: Distortion,
): Paging[] {
  const groups = groupRuns(decoded.runs, centerHz, tracks);
  assignPages(groups, decoded.pages, centerHz);
  const read = groups.filter(
    (group) => isRead(group) && (group.pages.length > 0 || !groups.some((other) => isMisreading(group, other))),
  );
  return read.filter(
    (group) =>
      tracks.some((track) => carries(track, group)) ||
      // The detector finds weaker signals than the receiver can read, so this one is most likely a ghost.
      (group.pages.length > 0 &&
        distortion !== "coarse" &&
        !groups.some((source) => isCopy(group, source, distortion))),
  );
}
