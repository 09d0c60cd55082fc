/** The two ends of a supervised link: the periodic page, and the alarm when pages stop arriving. */
import type { Page } from "../codec/page.js";
import type { Clock } from "../common/clock.js";
import { messageOf } from "../common/errors.js";
import type { StationConfig } from "./config/load.js";
import type { Faults } from "./faults.js";
import type { Intake } from "./intake.js";
import { isInRanges } from "./page-rules.js";
import type { Queue } from "./queue.js";
import { toRequest, type Settings } from "./settings.js";
import type { JobRequest } from "./types.js";

export interface SupervisionParts {
  config: StationConfig;
  settings: Settings;
  intake: Intake;
  queue: Queue;
  faults: Faults;
  clock: Clock;
  report(line: string): void;
}

export class Supervision {
  private intervalMs = 0;
  private cancelPeriodic?: () => void;
  private cancelLinkTimer?: () => void;

  constructor(private readonly parts: SupervisionParts) {}

  start(): void {
    this.followSettings();
    this.watchLink();
  }

  followSettings(): void {
    const { periodicIntervalMs, periodicPage } = this.parts.settings.current;
    const intervalMs = periodicPage ? periodicIntervalMs : 0;
    if (intervalMs === this.intervalMs) return;
    this.intervalMs = intervalMs;
    this.cancelPeriodic?.();
    if (intervalMs > 0) this.schedulePeriodic();
  }

  /** Any complete page from another station, whether or not the filter keeps it. */
  noteHeard(page: Page): void {
    const { config, faults } = this.parts;
    const ranges = config.link_fail?.ranges ?? [];
    if (!page.complete || (ranges.length > 0 && !isInRanges(page, ranges))) return;
    faults.resolve("link-fail");
    this.watchLink();
  }

  close(): void {
    this.cancelPeriodic?.();
    this.cancelLinkTimer?.();
  }

  private schedulePeriodic(): void {
    const { settings, clock } = this.parts;
    this.cancelPeriodic = clock.after(this.intervalMs, () => {
      this.schedulePeriodic();
      const { periodicPage } = settings.current;
      if (periodicPage) this.sendOne(periodicPage, "periodic");
    });
  }

  private watchLink(): void {
    const { config, faults, clock } = this.parts;
    if (!config.link_fail) return;
    const { timeout_s, page } = config.link_fail;
    this.cancelLinkTimer?.();
    this.cancelLinkTimer = clock.after(1000 * timeout_s, () => {
      faults.raise("link-fail", `no page heard for ${timeout_s} s`);
      if (page) this.sendOne({ ...toRequest(page), priority: "high" }, "link-fail");
    });
  }

  /** Queues no periodic page while the last one still waits, so that they do not pile up. */
  private sendOne(request: JobRequest, origin: string): void {
    const { queue, intake, report } = this.parts;
    if (queue.unfinished().some(({ job }) => job.origin === origin && job.repeatOf === undefined)) return;
    intake
      .enqueue([request], origin)
      .catch((error: unknown) => report(`warning: the ${origin} page was not queued: ${messageOf(error)}`));
  }
}
