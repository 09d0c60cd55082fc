/** Turns requests into queued jobs, or refuses them. */
import type { Clock } from "../common/clock.js";
import type { SentSpeech } from "./calls/sent-speech.js";
import type { StationConfig } from "./config/load.js";
import { Duplicates } from "./duplicates.js";
import { JobMaker } from "./job-maker.js";
import type { Queue } from "./queue.js";
import type { Settings } from "./settings.js";
import { type Job, type JobRequest, RefusalError } from "./types.js";

/** `send` is for pages that are meant to repeat. */
export type OnDuplicate = "refuse" | "skip" | "send";

export class Intake extends JobMaker {
  private readonly duplicates: Duplicates;

  constructor(
    config: StationConfig,
    settings: Settings,
    private readonly queue: Queue,
    clock: Clock,
    speech?: SentSpeech,
  ) {
    super(config, settings, clock, speech);
    this.duplicates = new Duplicates(queue, clock);
  }

  /** For the station's own pages, which are never duplicates. */
  async enqueue(requests: JobRequest[], origin: string): Promise<Job[]> {
    return this.queue.add(requests.map((request) => this.prepare(request, origin)));
  }

  /** Stores all of the pages or none. A duplicate is refused, or skipped and given the job of its original. */
  async submit(
    requests: JobRequest[],
    origin: string,
    onDuplicate: OnDuplicate,
  ): Promise<{ jobs: Job[]; skipped: number }> {
    const { duplicateWindowMs } = this.settings.current;
    if (duplicateWindowMs === 0 || onDuplicate === "send")
      return { jobs: await this.enqueue(requests, origin), skipped: 0 };
    const isOwn = this.config.host.some(({ name, protocol }) => name === origin && protocol === "espa");
    const candidates = requests.map((request) => ({ request, job: this.prepare(request, origin), isOwn }));
    if (onDuplicate === "refuse" && candidates.some((candidate) => this.duplicates.includes(candidate))) {
      throw new RefusalError("duplicate", `the same page was accepted in the last ${duplicateWindowMs / 1000} s`);
    }
    return this.duplicates.add(candidates, duplicateWindowMs);
  }
}
