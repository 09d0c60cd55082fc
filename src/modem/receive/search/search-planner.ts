/**
 * Decides where and when to search. It remembers up to what time each part of the spectrum has been searched or
 * explained by a track; when a track stops making sense, the search goes back to where it last did.
 */
import type { ActivityMap } from "../../../../dsp/channelize/activity-map.js";
import { MAX_SEARCH_HZ } from "../../../../dsp/fsk/correlator/tone-search.js";
import type { Search } from "../threads/messages.js";
import type { TrackRecord } from "../track/track-record.js";
import { standsOut } from "./energy-gate.js";
import {
  type Band,
  bandsBesideStrongest,
  bandsFor,
  CELL,
  type Cells,
  SYNC_SECONDS,
  USUAL_SIGNAL_HZ,
  withSkirts,
} from "./search-bands.js";

/** A signal that starts this late in a step may be too diluted to show until the next. */
const WAKING_SECONDS = 0.17;

export interface SearchPlanner {
  /** `tracks` are those that reported in this step. The history holds the time from `oldestSeconds` on. */
  plan(tracks: TrackRecord[], oldestSeconds: number, nowSeconds: number): Search[];
}

function resumeSeconds(track: TrackRecord): number {
  return track.state.claimedSeconds - SYNC_SECONDS / 2;
}

/** Named channels are searched whenever they are not being decoded, however quiet they look. */
export class ChannelPlanner implements SearchPlanner {
  private readonly searchedSeconds: number[];
  private readonly marks: Uint8Array;

  constructor(
    private readonly activity: ActivityMap,
    private readonly offsetsHz: number[],
    private readonly isAudio: boolean,
  ) {
    this.searchedSeconds = offsetsHz.map(() => -Infinity);
    this.marks = new Uint8Array(activity.power.length);
  }

  plan(tracks: TrackRecord[], oldestSeconds: number, nowSeconds: number): Search[] {
    return this.offsetsHz.flatMap((centerHz, index) => {
      const own = tracks.filter((track) => track.namedHz === centerHz);
      for (const track of own) if (track.hasNewClaim) this.searchedSeconds[index] = resumeSeconds(track);
      if (own.some((track) => track.holdsChannel)) return [];
      const fromSeconds = Math.max(this.searchedSeconds[index], oldestSeconds);
      const toSeconds = nowSeconds - SYNC_SECONDS;
      if (toSeconds <= fromSeconds) return [];
      this.searchedSeconds[index] = toSeconds;
      const beside = this.besideNeighbour(centerHz);
      return [
        { centerHz, cutoffHz: MAX_SEARCH_HZ / 2, fromSeconds, toSeconds, extended: true },
        ...beside.map((band) => ({ centerHz: band.centerHz, cutoffHz: band.cutoffHz, fromSeconds, toSeconds })),
      ];
    });
  }

  private besideNeighbour(offsetHz: number): Band[] {
    const { activity, marks } = this;
    if (this.isAudio) return [];
    const cells: Cells = [activity.cellAt(offsetHz - MAX_SEARCH_HZ / 2), activity.cellAt(offsetHz + MAX_SEARCH_HZ / 2)];
    for (let cell = cells[0]; cell <= cells[1]; cell++)
      marks[cell] = activity.isActive(cell) ? CELL.wanted : CELL.quiet;
    return bandsBesideStrongest(activity, marks, cells);
  }
}

/** With no channel named, only what stands out of the noise is searched. */
export class SpanPlanner implements SearchPlanner {
  private readonly searchedSeconds: Float64Array;
  private readonly activeSeconds: Float64Array;
  private readonly marks: Uint8Array;

  constructor(private readonly activity: ActivityMap) {
    const { length } = activity.power;
    this.searchedSeconds = new Float64Array(length).fill(-Infinity);
    this.activeSeconds = new Float64Array(length).fill(-Infinity);
    this.marks = new Uint8Array(length);
  }

  plan(tracks: TrackRecord[], oldestSeconds: number, nowSeconds: number): Search[] {
    this.marks.fill(CELL.quiet);
    for (const track of tracks) if (track.hasNewClaim) this.claim(track);
    this.wake(nowSeconds);
    if (!this.markWanted(oldestSeconds, nowSeconds)) return [];
    const bands = bandsFor(this.activity, this.marks);
    const searches = bands.map((band) => this.searchOf(band, oldestSeconds, nowSeconds));
    for (const { cells } of bands) this.searchedSeconds.fill(nowSeconds - SYNC_SECONDS, cells[0], cells[1] + 1);
    this.forgetWanted(nowSeconds - 2 * WAKING_SECONDS);
    return searches.filter((search) => search.toSeconds > search.fromSeconds);
  }

  private claim(track: TrackRecord): void {
    const { activity } = this;
    const { carrierHz, halfWidthHz, holdsChannel } = track;
    const core: Cells = [activity.cellAt(carrierHz - halfWidthHz), activity.cellAt(carrierHz + halfWidthHz)];
    const [first, last] = holdsChannel ? withSkirts(activity, core) : core;
    this.searchedSeconds.fill(resumeSeconds(track), first, last + 1);
    if (holdsChannel) this.marks.fill(CELL.taken, first, last + 1);
  }

  /** Marks the cells that have been active since their last search, and returns whether there are any. */
  private markWanted(oldestSeconds: number, nowSeconds: number): boolean {
    const { marks, searchedSeconds, activeSeconds } = this;
    const quietSeconds = nowSeconds - WAKING_SECONDS;
    let isAnyWanted = false;
    for (let cell = 0; cell < marks.length; cell++) {
      if (marks[cell] === CELL.taken) continue;
      if (activeSeconds[cell] > oldestSeconds && activeSeconds[cell] > searchedSeconds[cell]) {
        marks[cell] = CELL.wanted;
        isAnyWanted = true;
      } else if (searchedSeconds[cell] < quietSeconds) searchedSeconds[cell] = quietSeconds;
    }
    return isAnyWanted;
  }

  private searchOf({ cells, centerHz, cutoffHz }: Band, oldestSeconds: number, nowSeconds: number): Search {
    const { searchedSeconds, activeSeconds } = this;
    let [fromSeconds, toSeconds] = [Infinity, -Infinity];
    for (let cell = cells[0]; cell <= cells[1]; cell++) {
      if (activeSeconds[cell] <= searchedSeconds[cell]) continue;
      fromSeconds = Math.min(fromSeconds, searchedSeconds[cell]);
      toSeconds = Math.max(toSeconds, activeSeconds[cell]);
    }
    return {
      centerHz,
      cutoffHz,
      fromSeconds: Math.max(fromSeconds, oldestSeconds),
      toSeconds: Math.min(toSeconds, nowSeconds - SYNC_SECONDS),
    };
  }

  /** A lone cell is never searched, and must not pull a later search far back. */
  private forgetWanted(beforeSeconds: number): void {
    const { marks, searchedSeconds } = this;
    for (let cell = 0; cell < marks.length; cell++) {
      if (marks[cell] === CELL.wanted && searchedSeconds[cell] < beforeSeconds) searchedSeconds[cell] = beforeSeconds;
    }
  }

  /** Notes the time in the active cells, but for those that noise alone could have lifted. */
  private wake(nowSeconds: number): void {
    const { activity, marks, activeSeconds } = this;
    const { activeCells } = activity;
    let vouchedTo = -1;
    for (let index = 0; index < activeCells.length; index++) {
      const cell = activeCells[index];
      const isPlain = cell <= vouchedTo || marks[cell] === CELL.taken;
      if (!isPlain && !standsOut(activity, { centerHz: activity.hzAt(cell), cutoffHz: USUAL_SIGNAL_HZ })) continue;
      if (!isPlain) vouchedTo = cell + USUAL_SIGNAL_HZ / activity.cellHz;
      activeSeconds[cell] = nowSeconds;
    }
  }
}
