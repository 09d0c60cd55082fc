/** Puts refused pages among the finished jobs, as failed, when their host cannot be told. */
import { messageOf } from "../common/errors.js";
import type { StationCore } from "./core.js";
import type { JobRequest } from "./types.js";

/** A line that babbles into a full queue must not fill the disk with its refusals. */
const MAX_RECORDS_A_MINUTE = 1000;

type LostPageParts = Pick<StationCore, "intake" | "writer" | "store" | "counters" | "events" | "clock" | "report">;

export class LostPages {
  private minute = { sinceMs: -Infinity, count: 0 };

  constructor(private readonly parts: LostPageParts) {}

  record(requests: JobRequest[], origin: string, reason: string): void {
    const { intake, writer, store, counters, events, clock, report } = this.parts;
    const nowMs = clock.monotonicMs();
    if (nowMs - this.minute.sinceMs >= 60_000) this.minute = { sinceMs: nowMs, count: 0 };
    if (this.minute.count >= MAX_RECORDS_A_MINUTE) return;
    this.minute.count += requests.length;
    const jobs = requests.flatMap((request) => intake.failedJob(request, origin, `refused: ${reason}`) ?? []);
    try {
      for (const job of writer.now(() => jobs.map((each) => store.jobs.insert(each)))) {
        counters.failed++;
        events.emit("job", job);
      }
    } catch (error) {
      report(`warning: a refused page from ${origin} could not be recorded: ${messageOf(error)}`);
    }
  }
}
