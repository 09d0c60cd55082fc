/**
 * When each job is due, on the monotonic clock, whatever becomes of the system clock.
 *
 * Ages, delays and repeat intervals are lengths of time, which a step of the clock leaves alone. Two things do follow
 * the clock: the time of day until which a page is held, and the age of a page from before the machine started.
 */
import type { Clock } from "../common/clock.js";
import type { DueStamp, NewJob, StoredJob } from "./store/job-table.js";
import type { Job } from "./types.js";

/** A job's times are rewritten once they are this far out. */
const MIN_CORRECTION_MS = 1000;
/** How long after it starts a machine with no clock is given to get the time from the network. */
const CLOCK_SETTING_MS = 60_000;
/** A page that looks older than this may only be seen through a wrong clock, which is given time to be put right. */
const MAX_BELIEVED_AGE_MS = 86_400_000;
const CLOCK_CORRECTION_MS = 600_000;

export interface Timing {
  /** When it may first go out. Its age counts from here. */
  dueMs: number;
  /** Set for a job from before the machine started. Until then it is neither sent nor expired. */
  doubtedUntilMs?: number;
}

export interface TimingRules {
  transmitDelayMs: number;
  /** 0 for none. */
  maxAgeMs: number;
}

export const readyMs = ({ dueMs, doubtedUntilMs = dueMs }: Timing): number => Math.max(dueMs, doubtedUntilMs);

const holdMs = ({ notBefore, acceptedAt }: NewJob): number => Date.parse(notBefore) - Date.parse(acceptedAt);
const isoTime = (ms: number): string => new Date(ms).toISOString();

export class DueTimes {
  constructor(
    private readonly rules: TimingRules,
    private readonly clock: Clock,
  ) {}

  /** For a job that has just been accepted. */
  ofNew(job: NewJob): Timing {
    const sinceMs = this.clock.now() - Date.parse(job.acceptedAt);
    // More than storing it can have taken is a step of the clock.
    const storingMs = sinceMs > 0 && sinceMs < MIN_CORRECTION_MS ? sinceMs : 0;
    return { dueMs: this.clock.monotonicMs() + holdMs(job) - storingMs };
  }

  /** For the jobs that an earlier run left. */
  ofStored(stored: StoredJob[]): Timing[] {
    const boot = this.clock.boot?.();
    const nowMs = this.clock.monotonicMs();
    return stored.map(({ job, due }) => {
      if (boot && due?.bootId === boot.id)
        return { dueMs: nowMs + Math.min(due.uptimeMs - boot.uptimeMs, holdMs(job)) };
      const mayBeUnset = boot && (!boot.isClockSet || this.clock.now() < Date.parse(job.acceptedAt));
      return this.byClock(job, mayBeUnset ? CLOCK_SETTING_MS - boot.uptimeMs : 0);
    });
  }

  /** What to store with each job, so that a restart of the process finds the same timing. */
  stamps(timings: Timing[]): (DueStamp | undefined)[] {
    const boot = this.clock.boot?.();
    const nowMs = this.clock.monotonicMs();
    return timings.map(({ dueMs, doubtedUntilMs }) =>
      boot && doubtedUntilMs === undefined
        ? { bootId: boot.id, uptimeMs: Math.round(boot.uptimeMs + dueMs - nowMs) }
        : undefined,
    );
  }

  /** The timing of a job from before the machine started, once the clock has been set. */
  afterStep(job: Job): Timing {
    return this.byClock(job, 0);
  }

  /** If the job's times no longer agree with the clock: the right ones, and when it is now due. */
  correct(job: Job, { dueMs }: Timing): (Timing & Pick<Job, "acceptedAt" | "notBefore">) | undefined {
    const nowMs = this.clock.monotonicMs();
    const offsetMs = this.clock.now() - nowMs;
    const notBeforeMs = Date.parse(job.notBefore);
    const stepMs = dueMs + offsetMs - notBeforeMs;
    if (Math.abs(stepMs) < MIN_CORRECTION_MS) return undefined;
    const isHeld = dueMs > nowMs && this.isForTimeOfDay(job);
    // A page whose time the clock has stepped over is due from now, and has not been waiting.
    const nextDueMs = isHeld ? Math.max(nowMs, notBeforeMs - offsetMs) : dueMs;
    return {
      dueMs: nextDueMs,
      acceptedAt: isoTime(Date.parse(job.acceptedAt) + stepMs),
      notBefore: isoTime(Math.round(nextDueMs + offsetMs)),
    };
  }

  private isForTimeOfDay(job: Job): boolean {
    return job.repeatOf === undefined && job.origin !== "forward" && holdMs(job) > this.rules.transmitDelayMs + 1;
  }

  private byClock(job: Job, doubtMs: number): Timing {
    const { maxAgeMs } = this.rules;
    const nowMs = this.clock.monotonicMs();
    // The clock may be in the past; a page is never held for longer than was asked.
    const dueInMs = Math.min(holdMs(job), Date.parse(job.notBefore) - this.clock.now());
    const looksAncient = maxAgeMs > 0 && -dueInMs > Math.max(maxAgeMs, MAX_BELIEVED_AGE_MS);
    return { dueMs: nowMs + dueInMs, doubtedUntilMs: nowMs + (looksAncient ? CLOCK_CORRECTION_MS : doubtMs) };
  }
}
