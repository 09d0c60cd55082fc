import type { Clock } from "../common/clock.js";
import { messageOf } from "../common/errors.js";
import type { Outcome, Priority } from "../hosts/station-port.js";
import type { DueTimes, Timing } from "./due-times.js";
import type { JobTable, NewJob } from "./store/job-table.js";
import { type Notes, toNote, withNote } from "./store/notes.js";
import type { Writer } from "./store/writer.js";
import { notStored, RefusalError, type Job, type Pairing } from "./types.js";

/** An unfinished job. */
export interface QueueEntry extends Timing {
  job: Job;
  /** When its last burst began, on the monotonic clock. */
  startedMs?: number;
  /** Bursts in which the radio ran out of samples, or failed, before this page was through. */
  spoiled: number;
}

interface Arrival {
  jobs: NewJob[];
  resolve(jobs: Job[]): void;
  reject(error: RefusalError): void;
}

/** What the queue needs in a station that shares its pages with another. */
export interface Sharing {
  /** What names a new job at both stations. */
  mark(job: NewJob): Pairing | undefined;
  /** The jobs, oldest first, that are the other station's copies of a page that we are now given too. */
  copiesOf(job: NewJob, dueMs: number): number[];
}

export interface QueueParts {
  table: JobTable;
  notes: Notes;
  writer: Writer;
  times: DueTimes;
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
  sharing?: Sharing;
  private readonly entries = new Map<number, QueueEntry>();
  /** Finished, or with its repeats withdrawn, but the database has not taken that yet. */
  private readonly unwritten = new Map<number, Job>();
  /** Those that the last run left so. */
  private readonly leftUnwritten: QueueEntry[] = [];
  /** Whether the notes hold all of those, so that a restart will know of them. */
  private isNoted = true;
  private arrivals: Arrival[] = [];
  private arriving = 0;

  constructor(private readonly parts: QueueParts) {
    const stored = parts.table.unfinished();
    const timings = parts.times.ofStored(stored);
    const notes = new Map(parts.notes.noted.jobs?.map((note) => [note[0], note]));
    stored.forEach(({ job: asStored }, index) => {
      const noted = withNote(asStored, notes.get(asStored.id));
      const job: Job =
        noted.state === "sending" ? { ...noted, state: "queued", reason: "the station stopped in mid-burst" } : noted;
      const entry = { ...timings[index], job, spoiled: 0 };
      if (!job.finishedAt) this.entries.set(job.id, entry);
      if (noted === asStored) return;
      this.unwritten.set(job.id, job);
      this.leftUnwritten.push(entry);
    });
  }

  /** Call once at the start: writes what the last run could only note, and allows for a clock that was set since. */
  resume(): void {
    this.write(this.leftUnwritten.splice(0), true);
    this.correctTimes();
  }

  /** Call when the system clock has been set. */
  followClock(): void {
    for (const entry of this.entries.values()) {
      if (entry.doubtedUntilMs !== undefined) Object.assign(entry, this.parts.times.afterStep(entry.job));
    }
    this.correctTimes();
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

  entry(id: number): QueueEntry | undefined {
    return this.entries.get(id);
  }

  get(id: number): Job | undefined {
    return this.entries.get(id)?.job ?? this.unwritten.get(id) ?? this.parts.table.get(id);
  }

  /** Resolves once the jobs are on disk. All that arrive in one turn of the event loop share one wait for it. */
  add(jobs: NewJob[]): Promise<Job[]> {
    // Routine pages that fill the queue must not shut out an alarm.
    const limit = this.parts.limit * (jobs.every(({ priority }) => priority === "high") ? 2 : 1);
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
    const { writer, onChange } = this.parts;
    const arrivals = this.arrivals.splice(0);
    if (arrivals.length === 0) return;
    this.arriving = 0;
    const copies = this.copiesOf(arrivals.flatMap(({ jobs }) => jobs));
    let stored: Job[][];
    try {
      stored = writer.now(() => arrivals.map(({ jobs }) => this.insert(jobs.filter((job) => !copies.has(job)))));
    } catch (error) {
      for (const { reject } of arrivals) reject(new RefusalError("unavailable", messageOf(error)));
      return;
    }
    arrivals.forEach(({ jobs, resolve }, index) => {
      let next = 0;
      resolve(jobs.map((job) => this.claim(copies.get(job), job) ?? stored[index][next++]));
    });
    for (const job of stored.flat()) onChange(this.admit(job), undefined);
  }

  /** Stores the other station's pages, which it has already counted against its limit. False if the disk fails. */
  adopt(copies: { job: NewJob; dueMs: number }[]): boolean {
    const { table, writer, times, onChange } = this.parts;
    const stamps = times.stamps(copies);
    let stored: Job[];
    try {
      stored = writer.now(() => copies.map(({ job }, index) => table.insert(job, stamps[index])));
    } catch {
      return false;
    }
    stored.forEach((job, index) => onChange(this.admit(job, { dueMs: copies[index].dueMs }), undefined));
    return true;
  }

  /** For pages that the other station has ended. Their repeats come from there too. */
  finishElsewhere(entries: QueueEntry[], state: Outcome, reason: string): void {
    const finishedAt = new Date(this.parts.clock.now()).toISOString();
    const onAir = entries.filter(({ job }) => job.state === "sending");
    const waiting = entries.filter(({ job }) => job.state === "queued");
    this.change(onAir, () => ({ repeatsLeft: 0 }), true);
    this.change(waiting, () => ({ state, finishedAt, reason, repeatsLeft: 0 }));
  }

  start(entries: QueueEntry[], startMs: number): void {
    const startedAt = new Date(startMs).toISOString();
    const { clock } = this.parts;
    for (const entry of entries) entry.startedMs = clock.monotonicMs() + startMs - clock.now();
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
  giveWay(entries: QueueEntry[], toWhat: string): void {
    const reason = `its burst gave way to ${toWhat}`;
    this.change(entries, ({ attempts }) => ({ state: "queued", reason, attempts: attempts - 1 }));
  }

  /** A sent job with repeats left gives way to its next repeat, in the same write. */
  finish(entries: QueueEntry[], state: Outcome, reason?: string): void {
    const finishedAt = new Date(this.parts.clock.now()).toISOString();
    this.change(entries, () => ({ state, finishedAt, reason }));
  }

  /**
   * Withdraws those that are waiting, and the repeats of those on air. If that cannot be stored it still holds in
   * this run, but throws, since whoever asked must not rely on it.
   */
  cancel(entries: QueueEntry[]): void {
    const onAir = entries.filter(({ job }) => job.state === "sending");
    const waiting = entries.filter(({ job }) => job.state === "queued");
    this.change(onAir, () => ({ repeatsLeft: 0 }), true);
    this.finish(waiting, "cancelled");
    if (this.isNoted || [...this.unwritten.values()].every(({ state }) => state === "sent")) return;
    throw notStored("the page is cancelled");
  }

  /** Cancels those of the station's own waiting jobs that a reply or a newer page has made needless. */
  withdraw(isMeant: (job: Job) => boolean): void {
    const entries = this.waiting().filter(({ job }) => isMeant(job));
    this.finish(entries, "cancelled", "no longer needed");
  }

  /** Adds to the record of a job, finished or not, and gives it. `onChange` is not called. */
  annotate(id: number, note: Partial<Pick<Job, "acknowledgement" | "pairing" | "origin">>): Job | undefined {
    const { table, writer } = this.parts;
    const [entry, before] = [this.entries.get(id), this.get(id)];
    if (!before) return undefined;
    const job = { ...before, ...note };
    if (entry) {
      entry.job = job;
      this.write([entry], false);
      return job;
    }
    this.unwritten.set(id, job);
    writer.eventually(
      () => {
        table.update(job);
        return () => void (this.unwritten.get(id) === job && this.unwritten.delete(id));
      },
      { isVital: true },
    );
    return job;
  }

  private correctTimes(): void {
    const corrected = new Map<QueueEntry, Partial<Job>>();
    for (const entry of this.entries.values()) {
      const correction = entry.doubtedUntilMs === undefined && this.parts.times.correct(entry.job, entry);
      if (!correction) continue;
      const { dueMs, acceptedAt, notBefore } = correction;
      entry.dueMs = dueMs;
      corrected.set(entry, { acceptedAt, notBefore });
    }
    this.change([...corrected.keys()], (_, entry) => corrected.get(entry) ?? {});
  }

  /** By each new job that has one: the job that the other station's copy of the same page became. */
  private copiesOf(jobs: NewJob[]): Map<NewJob, Job> {
    const copies = new Map<NewJob, Job>();
    const taken = new Set<number>();
    for (const job of this.sharing ? jobs : []) {
      const id = this.sharing?.copiesOf(job, this.parts.times.ofNew(job).dueMs).find((each) => !taken.has(each));
      const copy = id === undefined ? undefined : this.get(id);
      if (copy && taken.add(copy.id)) copies.set(job, copy);
    }
    return copies;
  }

  /** Makes a copy the job of whoever has now given us the same page. */
  private claim(copy: Job | undefined, given: NewJob): Job | undefined {
    if (!copy?.pairing) return undefined;
    const pairing = { ...copy.pairing, own: this.sharing?.mark(given)?.own };
    const job = this.annotate(copy.id, { pairing, origin: given.origin, acknowledgement: given.acknowledgement });
    if (job) this.parts.onChange(job, copy);
    return job;
  }

  private insert(jobs: NewJob[]): Job[] {
    const { table, times } = this.parts;
    if (jobs.length === 0) return [];
    const stamps = times.stamps(jobs.map((job) => times.ofNew(job)));
    return jobs.map((job, index) => table.insert(this.marked(job), stamps[index]));
  }

  /** A repeat or a retry is made from an earlier job, and must not keep its marks. */
  private marked(job: NewJob): NewJob {
    return this.sharing || job.pairing ? { ...job, pairing: this.sharing?.mark(job) } : job;
  }

  private admit(job: Job, timing = this.parts.times.ofNew(job)): Job {
    this.entries.set(job.id, { job, ...timing, spoiled: 0 });
    return job;
  }

  private change(entries: QueueEntry[], changes: (job: Job, entry: QueueEntry) => Partial<Job>, isVital = false): void {
    if (entries.length === 0) return;
    const before = entries.map(({ job }) => job);
    const after = entries.map((entry) => (entry.job = { ...entry.job, ...changes(entry.job, entry) }));
    for (const { id, finishedAt } of after) if (finishedAt) this.entries.delete(id);
    this.write(entries, isVital || after[0].finishedAt !== undefined);
    after.forEach((job, index) => this.parts.onChange(job, before[index]));
  }

  /** A change is vital if a restart that did not know of it would send a page that it should not. */
  private write(entries: QueueEntry[], isVital: boolean): void {
    const { table, writer, times, clock, onChange } = this.parts;
    const jobs = entries.map(({ job }) => job);
    if (isVital) for (const job of jobs) this.unwritten.set(job.id, job);
    const update = (): (() => void) => {
      const stamps = times.stamps(entries);
      jobs.forEach((job, index) => table.update(job, job.finishedAt ? undefined : stamps[index]));
      const repeated = entries.filter((_, index) => jobs[index].state === "sent" && jobs[index].repeatsLeft > 0);
      const repeats = this.insert(repeated.map((entry) => nextRepeat(entry, clock)));
      return () => {
        for (const job of jobs) if (this.unwritten.get(job.id) === job) this.unwritten.delete(job.id);
        if (isVital && this.unwritten.size === 0) this.note();
        for (const job of repeats) onChange(this.admit(job), undefined);
      };
    };
    if (entries.length > 0) writer.eventually(update, { isVital });
    if (isVital) this.note();
  }

  private note(): void {
    const jobs = [...this.unwritten.values()].map(toNote);
    this.isNoted = this.parts.notes.update({ jobs: jobs.length > 0 ? jobs : undefined });
  }
}

function nextRepeat({ job: sent, startedMs, dueMs }: QueueEntry, clock: Clock): NewJob {
  const { id, ...job } = sent;
  const nowMs = clock.now();
  const dueInMs = (startedMs ?? dueMs) + job.repeatIntervalMs - clock.monotonicMs();
  return {
    ...job,
    state: "queued",
    acceptedAt: new Date(nowMs).toISOString(),
    notBefore: new Date(Math.round(nowMs + dueInMs)).toISOString(),
    startedAt: undefined,
    finishedAt: undefined,
    attempts: 0,
    acknowledgement: undefined,
    repeatsLeft: job.repeatsLeft - 1,
    repeatOf: job.repeatOf ?? id,
  };
}
