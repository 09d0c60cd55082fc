/**
 * Searches the jobs, newest first. The table has no index of its content, which would slow the write that every page
 * waits for. So it is read a slice at a time, and hosts and the transmitter get a turn between any two slices.
 */
import { setImmediate } from "node:timers/promises";
import { type CapcodeRange, inRanges, isInRanges, sentFunction } from "../../outputs/capcode-filter.js";
import { callsOf } from "../calls/types.js";
import type { Job, JobState } from "../types.js";
import { type Damage, isDamage } from "./damage.js";
import type { Database } from "./database.js";
import type { DueStamp } from "./job-table.js";
import type { LogQuery } from "./log-types.js";

/** A few milliseconds of work: see bench/sent-search.js. */
const IDS_PER_SLICE = 500;
const FAR = Number.MAX_SAFE_INTEGER;

/**
 * Every condition given must hold. `text` is looked for both as sent and as written. A job is within a time range if
 * the station had it at any moment of that range, from its acceptance to its end.
 */
export interface JobQuery extends Pick<
  LogQuery,
  "text" | "orCapcodes" | "capcodes" | "sinceMs" | "untilMs" | "beforeId"
> {
  states?: JobState[];
  origin?: string;
  afterId?: number;
}

export interface JobSlice {
  jobs: Job[];
  /** Rows too damaged to tell whether they match. */
  unreadable: number;
}

type Row = [id: number, finishedMs: number | null, job: string];

/** A search can name a thousand ranges, and few pagers get most of the pages. */
function recipientTest(ranges: CapcodeRange[]): (job: Job) => boolean {
  const known = new Map<string, boolean>();
  return (job) => {
    const { page } = job;
    if (page.tones || job.stacked) return callsOf(job).some((call) => isInRanges(call, ranges));
    const bits = sentFunction(page);
    const isWanted = (capcode: number): boolean => {
      const key = `${capcode}/${bits}`;
      if (!known.has(key)) known.set(key, inRanges(capcode, ranges, bits));
      return known.get(key) === true;
    };
    return page.members?.length ? page.members.some(isWanted) : isWanted(page.capcode);
  };
}

function jobTest(query: JobQuery): (job: Job) => boolean {
  const { states, origin, sinceMs, untilMs } = query;
  const text = query.text?.toLowerCase();
  const isNamed = recipientTest(query.orCapcodes ?? []);
  const isTo = query.capcodes && recipientTest(query.capcodes);
  const hasText = (given = ""): boolean => text === undefined || given.toLowerCase().includes(text);
  return (job) =>
    (hasText(job.page.text) || hasText(job.originalText) || isNamed(job)) &&
    (isTo === undefined || isTo(job)) &&
    (states === undefined || states.includes(job.state)) &&
    (origin === undefined || origin === job.origin) &&
    (untilMs === undefined || Date.parse(job.acceptedAt) <= untilMs) &&
    (sinceMs === undefined || job.finishedAt === undefined || Date.parse(job.finishedAt) >= sinceMs);
}

function toJob([id, , json]: Row): Job | undefined {
  try {
    const job = JSON.parse(json) as Job & { due?: DueStamp };
    delete job.due;
    job.id = id;
    return typeof job.page.text === "string" ? job : undefined;
  } catch {
    return undefined;
  }
}

export class JobSearch {
  private readonly statements;
  /** Searches take turns, so that many at once hold up the station no longer than one does. */
  private lastTurn: Promise<void> = Promise.resolve();

  constructor(
    database: Database,
    private readonly damage: Damage,
  ) {
    this.statements = {
      lastId: database.prepare<[], number>("SELECT seq FROM sqlite_sequence WHERE name = 'jobs'").pluck(),
      idBelow: database.prepare<[number], number | null>("SELECT max(id) FROM jobs WHERE id < ?").pluck(),
      between: database
        .prepare<[number, number, number], Row>(
          `SELECT id, finished_ms, job FROM jobs WHERE id BETWEEN ? AND ? AND coalesce(finished_ms >= ?, TRUE)
           ORDER BY id DESC`,
        )
        .raw(),
    };
  }

  /**
   * A slice may hold no match. Stop asking for more to end the search. `current` gives a job that is unfinished on disk
   * as the queue has it, since a full disk does not learn that it was sent.
   */
  async *search(query: JobQuery, current: (id: number) => Job | undefined): AsyncGenerator<JobSlice> {
    const { afterId = 0, sinceMs = -FAR } = query;
    const matches = jobTest(query);
    for (let { beforeId = FAR } = query; ;) {
      await (this.lastTurn = this.lastTurn.then(() => setImmediate()));
      const lastId = this.idBelow(beforeId);
      if (lastId <= afterId) return;
      beforeId = Math.max(afterId, lastId - IDS_PER_SLICE) + 1;
      const slice: JobSlice = { jobs: [], unreadable: 0 };
      for (const row of this.rows(beforeId, lastId, sinceMs, slice)) {
        const [id, finishedMs] = row;
        const stored = toJob(row);
        const job = stored && finishedMs === null ? (current(id) ?? stored) : stored;
        if (!job) slice.unreadable++;
        else if (matches(job)) slice.jobs.push(job);
      }
      yield slice;
    }
  }

  /** Where that id lies in a damaged block, the highest that it could be. */
  private idBelow(id: number): number {
    const { idBelow, lastId } = this.statements;
    const found = this.damage.rowsOf(() => idBelow.all(id));
    return found.length > 0 ? (found[0] ?? 0) : Math.min(id - 1, lastId.get() ?? 0);
  }

  /** Halves a range that meets a damaged block, until only the ids in that block are left out, and counts those. */
  private rows(firstId: number, lastId: number, sinceMs: number, slice: JobSlice): Row[] {
    try {
      return this.statements.between.all(firstId, lastId, sinceMs);
    } catch (error) {
      if (!isDamage(error)) throw error;
      if (firstId === lastId) {
        if (slice.unreadable++ === 0) this.damage.found(error);
        return [];
      }
      const middleId = Math.floor((firstId + lastId) / 2);
      return [...this.rows(middleId + 1, lastId, sinceMs, slice), ...this.rows(firstId, middleId, sinceMs, slice)];
    }
  }
}
