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
      const times = {
        fromSeconds: Math.max(this.searchedSeconds[index], oldestSeconds),
        toSeconds: nowSeconds - SYNC_SECONDS,
      };
      if (times.toSeconds <= times.fromSeconds) return [];
      this.searchedSeconds[index] = times.toSeconds;
      const whole = { centerHz, cutoffHz: MAX_SEARCH_HZ / 2, extended: true, ...times };
      return [whole, ...this.besideNeighbour(centerHz).map((band) => ({ ...band, ...times }))];
    });
  }

  private besideNeighbour(offsetHz: number): Pick<Search, "centerHz" | "cutoffHz">[] {
    const { activity, marks } = this;
    if (this.isAudio) return [];
    const cells: Cells = [activity.cellAt(offsetHz - MAX_SEARCH_HZ / 2), activity.cellAt(offsetHz + MAX_SEARCH_HZ / 2)];
    for (let cell = cells[0]; cell <= cells[1]; cell++)
      marks[cell] = activity.isActive(cell) ? CELL.wanted : CELL.quiet;
    return bandsBesideStrongest(activity, marks, cells).map(({ centerHz, cutoffHz }) => ({ centerHz, cutoffHz }));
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
    const { activity, marks, searchedSeconds, activeSeconds } = this;
    marks.fill(CELL.quiet);
    for (const track of tracks.filter((track) => track.hasNewClaim)) {
      const core: Cells = [
        activity.cellAt(track.carrierHz - track.halfWidthHz),
        activity.cellAt(track.carrierHz + track.halfWidthHz),
      ];
      const [first, last] = track.holdsChannel ? withSkirts(activity, core) : core;
      searchedSeconds.fill(resumeSeconds(track), first, last + 1);
      if (track.holdsChannel) marks.fill(CELL.taken, first, last + 1);
    }
    this.wake(nowSeconds);
    for (let cell = 0; cell < marks.length; cell++) {
      if (marks[cell] === CELL.taken) continue;
      if (activeSeconds[cell] > Math.max(searchedSeconds[cell], oldestSeconds)) marks[cell] = CELL.wanted;
      else searchedSeconds[cell] = Math.max(searchedSeconds[cell], nowSeconds - WAKING_SECONDS);
    }

    const bands = bandsFor(activity, marks);
    const searches = bands.map(({ cells: [first, last], centerHz, cutoffHz }) => {
      let [fromSeconds, toSeconds] = [Infinity, -Infinity];
      for (let cell = first; cell <= last; cell++) {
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
    });
    for (const { cells } of bands) searchedSeconds.fill(nowSeconds - SYNC_SECONDS, cells[0], cells[1] + 1);
    // A lone cell is never searched, and must not pull a later search far back.
    for (let cell = 0; cell < marks.length; cell++) {
      if (marks[cell] === CELL.wanted)
        searchedSeconds[cell] = Math.max(searchedSeconds[cell], nowSeconds - 2 * WAKING_SECONDS);
    }
    return searches.filter((search) => search.toSeconds > search.fromSeconds);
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
