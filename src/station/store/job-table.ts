import type { Job } from "../types.js";
import type { Database } from "./database.js";

export type NewJob = Omit<Job, "id">;

/** How far back a host can ask about a call. It bounds the search. */
const MAX_JOBS_SEARCHED = 10_000;

interface Row {
  id: number;
  job: string;
}

const toJob = ({ id, job }: Row): Job => ({ id, ...(JSON.parse(job) as NewJob) });
const finishedMs = ({ finishedAt }: NewJob): number | null => (finishedAt ? Date.parse(finishedAt) : null);

/** The queue as it is on disk, and the record of what has been sent. */
export class JobTable {
  private readonly statements;

  constructor(database: Database) {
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
      prune: database.prepare("DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE finished_ms < ? LIMIT ?)"),
    };
  }

  insert(job: NewJob): Job {
    return { id: Number(this.statements.insert.run(finishedMs(job), JSON.stringify(job)).lastInsertRowid), ...job };
  }

  update({ id, ...job }: Job): void {
    this.statements.update.run(finishedMs(job), JSON.stringify(job), id);
  }

  get(id: number): Job | undefined {
    const row = this.statements.byId.get(id);
    return row && toJob(row);
  }

  /** Oldest first. */
  unfinished(): Job[] {
    return this.statements.unfinished.all().map(toJob);
  }

  /** Newest first. */
  finished(limit: number): Job[] {
    return this.statements.finished.all(limit).map(toJob);
  }

  /** The recent jobs from one origin to one pager, oldest first. */
  latelyTo(capcode: number, origin: string): Job[] {
    return this.statements.lately.all(capcode, origin).map(toJob);
  }

  /** Removes up to `limit` jobs that finished before `timeMs`, and gives the count. */
  prune(timeMs: number, limit: number): number {
    return this.statements.prune.run(timeMs, limit).changes;
  }
}
