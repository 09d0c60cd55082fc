/** The two ends of a supervised link: the periodic page, and the alarm when pages stop arriving. */
import type { EventEmitter } from "node:events";
import type { Page } from "../codec/page.js";
import type { Clock } from "../common/clock.js";
import { messageOf } from "../common/errors.js";
import { Timer } from "../common/timer.js";
import type { IoPage } from "../hosts/io-port.js";
import type { StationConfig } from "./config/load.js";
import type { Faults } from "./faults.js";
import type { Intake } from "./intake.js";
import type { StationIo } from "./io/station-io.js";
import { isInRanges } from "./page-rules.js";
import type { Queue } from "./queue.js";
import { type Settings, toRequest } from "./settings.js";
import type { JobRequest, StationEvents } from "./types.js";

export interface SupervisionParts {
  config: StationConfig;
  settings: Settings;
  intake: Intake;
  queue: Queue;
  faults: Faults;
  io: StationIo;
  clock: Clock;
  events: EventEmitter<StationEvents>;
  report(line: string): void;
}

export class Supervision {
  private intervalMs = 0;
  private cancelPeriodic?: () => void;
  private readonly link: Timer;

  constructor(private readonly parts: SupervisionParts) {
    this.link = new Timer(parts.clock);
  }

  get linkLeftMs(): number {
    return this.link.leftMs;
  }

  start(): void {
    this.followSettings();
    this.watchLink();
  }

  followSettings(): void {
    const { settings, faults, events } = this.parts;
    for (const fault of faults.changeRules(settings.current.faultRules)) events.emit("fault", fault);
    const intervalMs = settings.current.periodicIntervalMs;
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
    this.link.clear();
  }

  /** The periodic page, if there is one, and those of the inputs that go with it. */
  runWatchdog(): void {
    const { settings, io } = this.parts;
    const page: IoPage | null = settings.current.periodicPage;
    if (page?.local) io.toHosts(io.expandMacros(page.text));
    else if (page?.capcode) this.sendOne({ ...page, text: io.expandMacros(page.text) }, "periodic");
    io.sendWithWatchdog();
  }

  private schedulePeriodic(): void {
    this.cancelPeriodic = this.parts.clock.after(this.intervalMs, () => {
      this.schedulePeriodic();
      this.runWatchdog();
    });
  }

  private watchLink(): void {
    const { config, faults } = this.parts;
    if (!config.link_fail) return;
    const { timeout_s, page } = config.link_fail;
    this.link.set(1000 * timeout_s, () => {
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
