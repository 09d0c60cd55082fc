import { z } from "zod";
import { ALL_MODES } from "../../codec/modes.js";
import type { Job } from "../types.js";
import { type Damage, parseStored } from "./damage.js";
import type { Database } from "./database.js";
import type { KeptValues } from "./kept-values.js";
import type { TimeSpan } from "./log-types.js";
import { skipIds } from "./rebuild.js";

export type NewJob = Omit<Job, "id">;

/** When an unfinished job is due, by the machine's uptime, which setting the clock does not move. */
export interface DueStamp {
  bootId: string;
  uptimeMs: number;
}

export interface StoredJob {
  job: Job;
  due?: DueStamp;
}

/** How far back a host can ask about a call, and a restart looks for tickets. It bounds the search. */
const MAX_JOBS_SEARCHED = 10_000;

interface Row {
  id: number;
  job: string;
}

const time = z.string().refine((text) => !Number.isNaN(Date.parse(text)));
/** What the station relies on in every job. */
const soundJob = z.object({
  state: z.string(),
  page: z.object({ mode: z.string(), capcode: z.number(), type: z.string(), text: z.string() }),
  acceptedAt: time,
  notBefore: time,
});
/** And in one that it has yet to send. */
const sendableJob = soundJob.extend({
  state: z.enum(["queued", "sending"]),
  page: soundJob.shape.page.extend({ mode: z.enum(ALL_MODES) }),
  speech: z.object({ id: z.string(), seconds: z.number() }).optional(),
  stacked: z.array(z.object({ capcode: z.number() })).optional(),
  priority: z.enum(["low", "normal", "high"]),
  finishedAt: z.undefined().optional(),
  airTime: z.number(),
  attempts: z.number(),
  repeatsLeft: z.number(),
  repeatIntervalMs: z.number(),
  due: z.object({ bootId: z.string(), uptimeMs: z.number() }).optional(),
});

const finishedMs = ({ finishedAt }: NewJob): number | null => (finishedAt ? Date.parse(finishedAt) : null);

/** The queue as it is on disk, and the record of what has been sent. */
export class JobTable {
  private readonly statements;

  constructor(
    private readonly database: Database,
    private readonly kept: KeptValues,
    private readonly damage: Damage,
  ) {
    this.statements = {
      insert: database.prepare("INSERT INTO jobs (finished_ms, job) VALUES (?, ?)"),
      update: database.prepare("UPDATE jobs SET finished_ms = ?, job = ? WHERE id = ?"),
      byId: database.prepare<[number], Row>("SELECT id, job FROM jobs WHERE id = ?"),
      unfinished: database.prepare<[], Row>("SELECT id, job FROM jobs WHERE finished_ms IS NULL ORDER BY id"),
      finished: database.prepare<[number], Row>(
        "SELECT id, job FROM jobs WHERE finished_ms IS NOT NULL ORDER BY finished_ms DESC, id DESC LIMIT ?",
      ),
      lately: database.prepare<[number, string], Row>(
        `SELECT id, job FROM jobs WHERE id > (SELECT max(id) FROM jobs) - ${MAX_JOBS_SEARCHED} AND json_valid(job)
         AND job ->> '$.page.capcode' = ? AND job ->> '$.origin' = ? ORDER BY id`,
      ),
      withTickets: database.prepare<[], Row>(
        `SELECT id, job FROM jobs WHERE id > (SELECT max(id) FROM jobs) - ${MAX_JOBS_SEARCHED}
         AND +finished_ms IS NOT NULL AND instr(job, '"acknowledgement":{') ORDER BY id`,
      ),
      speechIds: database
        .prepare<[], string>(
          `SELECT job ->> '$.speech.id' FROM jobs WHERE finished_ms IS NULL AND instr(job, '"speech":{') AND json_valid(job)`,
        )
        .pluck(),
      remove: database.prepare("DELETE FROM jobs WHERE id = ?"),
      lastId: database.prepare<[], { seq: number }>("SELECT seq FROM sqlite_sequence WHERE name = 'jobs'"),
      prune: database.prepare(
        "DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE finished_ms > ? AND finished_ms < ? LIMIT ?)",
      ),
    };
  }

  insert(job: NewJob, due?: DueStamp): Job {
    const { lastInsertRowid } = this.statements.insert.run(finishedMs(job), JSON.stringify({ ...job, due }));
    return { id: Number(lastInsertRowid), ...job };
  }

  update({ id, ...job }: Job, due?: DueStamp): void {
    this.statements.update.run(finishedMs(job), JSON.stringify({ ...job, due }), id);
  }

  get(id: number): Job | undefined {
    return this.jobsOf(() => this.statements.byId.all(id)).at(0);
  }

  /** Oldest first. */
  unfinished(): StoredJob[] {
    return this.statements.unfinished.all().flatMap((row) => this.read(row, sendableJob));
  }

  /** Newest first. */
  finished(limit: number): Job[] {
    return this.jobsOf(() => this.statements.finished.all(limit));
  }

  /** The recent jobs from one origin to one pager, oldest first. */
  latelyTo(capcode: number, origin: string): Job[] {
    return this.jobsOf(() => this.statements.lately.all(capcode, origin));
  }

  /** The recent finished jobs that asked for a reply, oldest first. */
  latelyWithTickets(): Job[] {
    return this.jobsOf(() => this.statements.withTickets.all());
  }

  /** The speech that unfinished jobs name. */
  speechIds(): string[] {
    return this.statements.speechIds.all();
  }

  /** The highest id ever given; 0 in a new table. */
  lastId(): number {
    return this.statements.lastId.get()?.seq ?? 0;
  }

  /** No id up to this one will be given. */
  skipIds(lastId: number): void {
    skipIds(this.database, "jobs", lastId);
  }

  /** Removes up to `limit` jobs that finished within the span, and gives the count. */
  prune({ afterMs, beforeMs }: TimeSpan, limit: number): number {
    return this.statements.prune.run(afterMs, beforeMs, limit).changes;
  }

  private jobsOf(select: () => Row[]): Job[] {
    return this.damage.rowsOf(select).flatMap((row) => this.read(row, soundJob).map(({ job }) => job));
  }

  /** A row that makes no sense is set aside, so that it does not stop the others. */
  private read({ id, job: json }: Row, shape: z.ZodType): StoredJob[] {
    const stored = parseStored<NewJob & { due?: DueStamp }>(json);
    if (stored && shape.safeParse(stored).success) {
      const { due, ...job } = stored;
      return [{ job: { id, ...job }, due }];
    }
    const name = `damaged-job:${id}`;
    this.damage.add({
      message:
        `job ${id} in ${this.damage.path} cannot be read, and is set aside as "${name}" in the table "kept". ` +
        "If it was still to be sent, send it again. Check the disk",
      lasts: false,
      mend: () => {
        this.kept.set(name, json);
        this.statements.remove.run(id);
      },
    });
    return [];
  }
}
