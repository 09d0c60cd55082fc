import type { Clock } from "../common/clock.js";
import { messageOf } from "../common/errors.js";
import type { Outcome, Priority } from "../hosts/station-port.js";
import type { JobTable, NewJob } from "./store/job-table.js";
import type { Writer } from "./store/writer.js";
import { RefusalError, type Job } from "./types.js";

/** An unfinished job. */
export interface QueueEntry {
  job: Job;
  /** When it may first go out, on the monotonic clock: setting the system clock neither holds nor expires it. */
  dueMs: number;
  /** Bursts in which the radio ran out of samples, or failed, before this page was through. */
  spoiled: number;
}

interface Arrival {
  jobs: NewJob[];
  resolve(jobs: Job[]): void;
  reject(error: RefusalError): void;
}

export interface QueueParts {
  table: JobTable;
  writer: Writer;
  clock: Clock;
  limit: number;
  /** A job was added (`before` is undefined) or changed. */
  onChange(job: Job, before: Job | undefined): void;
}

const RANK: Record<Priority, number> = { high: 0, normal: 1, low: 2 };

export const byUrgency = (a: QueueEntry, b: QueueEntry): number =>
  RANK[a.job.priority] - RANK[b.job.priority] || a.job.id - b.job.id;

/** The unfinished jobs, in memory and on disk. */
export class Queue {
  private readonly entries = new Map<number, QueueEntry>();
  /** Finished, but the disk has not taken that yet. */
  private readonly unwritten = new Map<number, Job>();
  private arrivals: Arrival[] = [];
  private arriving = 0;

  constructor(private readonly parts: QueueParts) {
    for (const job of parts.table.unfinished()) {
      this.admit(
        job.state === "sending" ? { ...job, state: "queued", reason: "the station stopped in mid-burst" } : job,
      );
    }
  }

  get depth(): number {
    return this.entries.size + this.arriving;
  }

  /** Oldest first. */
  unfinished(): QueueEntry[] {
    return [...this.entries.values()];
  }

  waiting(): QueueEntry[] {
    return this.unfinished().filter(({ job }) => job.state === "queued");
  }

  get(id: number): Job | undefined {
    return this.entries.get(id)?.job ?? this.unwritten.get(id) ?? this.parts.table.get(id);
  }

  /** Resolves once the jobs are on disk. All that arrive in one turn of the event loop share one wait for it. */
  add(jobs: NewJob[]): Promise<Job[]> {
    const { limit } = this.parts;
    return new Promise((resolve, reject) => {
      if (this.depth + jobs.length > limit) {
        throw new RefusalError("queue-full", `the queue is full at ${limit} pages; try again later`);
      }
      this.arriving += jobs.length;
      if (this.arrivals.push({ jobs, resolve, reject }) === 1) setImmediate(() => this.storeArrivals());
    });
  }

  /** Stores at once what `add` has collected. */
  storeArrivals(): void {
    const { table, writer, onChange } = this.parts;
    const arrivals = this.arrivals.splice(0);
    if (arrivals.length === 0) return;
    this.arriving = 0;
    let stored: Job[][];
    try {
      stored = writer.now(() => arrivals.map(({ jobs }) => jobs.map((job) => table.insert(job))));
    } catch (error) {
      for (const { reject } of arrivals) reject(new RefusalError("unavailable", messageOf(error)));
      return;
    }
    arrivals.forEach(({ resolve }, index) => resolve(stored[index]));
    for (const job of stored.flat()) onChange(this.admit(job), undefined);
  }

  start(entries: QueueEntry[], startMs: number): void {
    const startedAt = new Date(startMs).toISOString();
    this.change(entries, ({ attempts }) => ({
      state: "sending",
      startedAt,
      attempts: attempts + 1,
      reason: undefined,
    }));
  }

  putBack(entries: QueueEntry[], reason: string): void {
    this.change(entries, () => ({ state: "queued", reason }));
  }

  /** For pages of a burst that ended before it got to them. */
  giveWay(entries: QueueEntry[]): void {
    const reason = "its burst gave way to a high-priority page";
    this.change(entries, ({ attempts }) => ({ state: "queued", reason, attempts: attempts - 1 }));
  }

  /** A sent job with repeats left gives way to its next repeat, in the same write. */
  finish(entries: QueueEntry[], state: Outcome, reason?: string): void {
    const finishedAt = new Date(this.parts.clock.now()).toISOString();
    this.change(entries, () => ({ state, finishedAt, reason }));
  }

  dropRepeats(entries: QueueEntry[]): void {
    this.change(entries, () => ({ repeatsLeft: 0 }));
  }

  private admit(job: Job): Job {
    const { clock } = this.parts;
    // A machine with no battery clock can start in the past; a page is never held for longer than was asked.
    const holdMs = Date.parse(job.notBefore) - Math.max(clock.now(), Date.parse(job.acceptedAt));
    this.entries.set(job.id, { job, dueMs: clock.monotonicMs() + holdMs, spoiled: 0 });
    return job;
  }

  private change(entries: QueueEntry[], changes: (job: Job) => Partial<Job>): void {
    if (entries.length === 0) return;
    const { table, writer, onChange } = this.parts;
    const before = entries.map(({ job }) => job);
    const after = entries.map((entry) => (entry.job = { ...entry.job, ...changes(entry.job) }));
    for (const job of after.filter(({ finishedAt }) => finishedAt)) {
      this.entries.delete(job.id);
      this.unwritten.set(job.id, job);
    }
    writer.eventually(() => {
      for (const job of after) table.update(job);
      const repeats = after.filter((job) => job.state === "sent" && job.repeatsLeft > 0).map(nextRepeat);
      const stored = repeats.map((job) => table.insert(job));
      return () => {
        for (const { id, finishedAt } of after) if (finishedAt) this.unwritten.delete(id);
        for (const job of stored) onChange(this.admit(job), undefined);
      };
    });
    after.forEach((job, index) => onChange(job, before[index]));
  }
}

function nextRepeat({ id, startedAt, finishedAt, ...job }: Job): NewJob {
  return {
    ...job,
    state: "queued",
    acceptedAt: finishedAt ?? job.acceptedAt,
    notBefore: new Date(Date.parse(startedAt ?? job.notBefore) + job.repeatIntervalMs).toISOString(),
    attempts: 0,
    repeatsLeft: job.repeatsLeft - 1,
    repeatOf: job.repeatOf ?? id,
  };
}
