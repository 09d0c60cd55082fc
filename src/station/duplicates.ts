/** The duplicate window: a page equal to one that was lately accepted is not sent a second time. */
import type { Clock } from "../common/clock.js";
import { RecentKeys } from "../common/recent-keys.js";
import { pageKey } from "./page-rules.js";
import type { Queue } from "./queue.js";
import type { NewJob } from "./store/job-table.js";
import type { Job, JobRequest } from "./types.js";

export interface Candidate {
  request: JobRequest;
  job: NewJob;
  /** Its host can cancel it and ask after it, so it shares its job with no other origin. */
  isOwn: boolean;
}

interface Original {
  stored: Promise<Job>;
  /** Set once it is stored. */
  id?: number;
}

/**
 * A page that is more urgent, held for another time or sent more often is a new one, and one at another rate reaches
 * other pagers. So is one that is only respelt the same.
 */
function keyOf({ request, job, isOwn }: Candidate): string {
  const { channel, priority, repeatsLeft, page } = job;
  const delivery = [isOwn ? job.origin : "", channel, priority, request.notBefore, repeatsLeft, page.mode, page.type];
  const call = JSON.stringify([page.tones, job.stacked, job.speech?.id]);
  return [...delivery, call, job.acknowledgement?.asks, pageKey({ ...page, text: request.text })].join("/");
}

export class Duplicates {
  private readonly originals: RecentKeys<Original>;

  constructor(
    private readonly queue: Queue,
    clock: Clock,
  ) {
    this.originals = new RecentKeys(clock);
  }

  includes(candidate: Candidate): boolean {
    return this.originalOf(keyOf(candidate)) !== undefined;
  }

  /** Queues those that are new, and gives for each candidate the job that carries it. */
  async add(candidates: Candidate[], windowMs: number): Promise<{ jobs: Job[]; skipped: number }> {
    const keys = candidates.map(keyOf);
    const carriers = new Map(keys.map((key) => [key, this.originalOf(key)?.stored]));
    const newKeys = [...carriers.keys()].filter((key) => !carriers.get(key));
    const newJobs = newKeys.map((key) => candidates[keys.indexOf(key)].job);
    const adding = newJobs.length > 0 ? this.queue.add(newJobs) : Promise.resolve([]);
    newKeys.forEach((key, index) => {
      const original: Original = { stored: adding.then((jobs) => jobs[index]) };
      original.stored.then(
        ({ id }) => (original.id = id),
        () => this.originals.forget(key),
      );
      this.originals.remember(key, windowMs, original);
      carriers.set(key, original.stored);
    });
    const jobs = await Promise.all(keys.flatMap((key) => carriers.get(key) ?? []));
    return { jobs, skipped: keys.length - newKeys.length };
  }

  /** A page that ended unsent has reached nobody, so the next like it must go. */
  private originalOf(key: string): Original | undefined {
    const original = this.originals.get(key);
    if (original?.id === undefined) return original;
    const state = this.queue.get(original.id)?.state;
    return state === "queued" || state === "sending" || state === "sent" ? original : undefined;
  }
}
