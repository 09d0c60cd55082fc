/** Store and forward, and the memory of our own pages that keeps two repeaters from feeding each other. */
import { isAnalogMode } from "../codec/modes.js";
import type { OutgoingPage, Page } from "../codec/page.js";
import type { Clock } from "../common/clock.js";
import { messageOf } from "../common/errors.js";
import { RecentKeys } from "../common/recent-keys.js";
import type { StationConfig } from "./config/load.js";
import type { Intake } from "./intake.js";
import { callKey, callKeysNear, pageKey } from "./page-rules.js";
import type { Settings } from "./settings.js";
import type { Counters, Job } from "./types.js";

/** How long after the end of a page a receiver may take to report it: 1.5 s, and time to work. */
const ECHO_MS = 2000;
/** Allows for another repeater's purge and hold times, and its wait for the channel. */
const ROUND_TRIP_SLACK_MS = 5000;

export interface RepeaterParts {
  config: StationConfig;
  settings: Settings;
  intake: Intake;
  counters: Counters;
  clock: Clock;
  report(line: string): void;
}

const tally = (counts: Map<string, number>, key: string, change: number): void => {
  const count = (counts.get(key) ?? 0) + change;
  if (count > 0) counts.set(key, count);
  else counts.delete(key);
};

/** A Rapid page that is held comes back on all eight capcodes of its block. */
export const rapidKey = (page: OutgoingPage): string => `rapid ${pageKey(page, true)}`;
/** The keys under which a page that is heard may have been sent. */
export const echoKeysOf = (page: Page): string[] =>
  isAnalogMode(page.mode) ? callKeysNear(page.frequency ?? 0) : [pageKey(page), rapidKey(page)];

export class Repeater {
  private readonly unfinished = new Map<string, number>();
  private readonly onAir = new Map<string, number>();
  private readonly justSent: RecentKeys;
  private readonly lately: RecentKeys;
  /** Pages that are waiting to be forwarded: in the queue, or on their way to it. */
  private held = 0;
  private backlogSeconds = 0;
  /** The most since the queue was last empty. */
  private peakBacklogSeconds = 0;

  constructor(private readonly parts: RepeaterParts) {
    this.justSent = new RecentKeys(parts.clock);
    this.lately = new RecentKeys(parts.clock);
  }

  /** Follows every job, whatever its origin, from when it enters the queue. */
  noteJob(job: Job, before: Job | undefined): void {
    const key = pageKey(job.page, job.rapid);
    if (this.unfinished.size === 0) this.backlogSeconds = this.peakBacklogSeconds = 0;
    const entered = (before ? 0 : 1) - (job.finishedAt ? 1 : 0);
    tally(this.unfinished, key, entered);
    if (job.origin === "forward") this.held += entered;
    this.backlogSeconds += entered * job.airTime;
    this.peakBacklogSeconds = Math.max(this.peakBacklogSeconds, this.backlogSeconds);
    const keyed = Number(job.state === "sending") - Number(before?.state === "sending");
    const echoKey = isAnalogMode(job.page.mode) ? callKey(job.frequency) : job.rapid ? rapidKey(job.page) : key;
    tally(this.onAir, echoKey, keyed);
    if (keyed >= 0) return;
    this.justSent.remember(echoKey, ECHO_MS);
    // However short the window is set, it outlasts the way to a repeater like this one and back. That
    // repeater waits for the end of our backlog and then has the same backlog to send.
    const { forwardWindowMs, forwardDelayMs } = this.parts.settings.current;
    const roundTripMs = (forwardDelayMs ?? 0) + 2000 * this.peakBacklogSeconds + ROUND_TRIP_SLACK_MS;
    this.lately.remember(key, Math.max(forwardWindowMs, roundTripMs));
  }

  /** Whether a receiver has only heard our own transmitter. */
  isEcho(page: Page): boolean {
    return echoKeysOf(page).some((key) => this.onAir.has(key) || this.justSent.has(key));
  }

  /** Our own encrypted pages are known by their plain text, which `opened` has. */
  forward(page: Page, opened: Page): void {
    const { config, settings, intake, counters, clock, report } = this.parts;
    const { forwardDelayMs, rxText } = settings.current;
    if (forwardDelayMs === null || !page.complete) return;
    const key = pageKey(page);
    if ([key, pageKey(opened)].some((each) => this.unfinished.has(each) || this.lately.has(each))) {
      counters.duplicates++;
      return;
    }
    const { mode, capcode, type, text, members } = page;
    if (this.held >= config.forward.limit) {
      return report(`warning: a page to ${capcode} was not forwarded: ${this.held} are waiting (forward.limit)`);
    }
    // These cover the moment until the job is stored.
    this.held++;
    this.lately.remember(key, ECHO_MS);
    const request = {
      ...{ mode, capcode, type, text, members, function: page.function },
      characterBits: rxText === "8-bit" ? (8 as const) : undefined,
      channel: config.forward.channel,
      notBefore: clock.now() + forwardDelayMs,
      // The air must never crowd out the hosts.
      priority: "low" as const,
    };
    intake
      .enqueue([request], "forward")
      .finally(() => this.held--)
      .then(
        () => counters.forwarded++,
        (error: unknown) => report(`warning: a page to ${capcode} was not forwarded: ${messageOf(error)}`),
      );
  }
}
