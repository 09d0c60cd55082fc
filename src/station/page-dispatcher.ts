/** What becomes of a page that is heard: the filter, then the log, the hosts and the repeater. */
import type { EventEmitter } from "node:events";
import type { Page } from "../codec/page.js";
import type { Clock } from "../common/clock.js";
import type { StationConfig } from "./config/load.js";
import type { StationIo } from "./io/station-io.js";
import { screenPage, type Verdict } from "./page-rules.js";
import type { Repeater } from "./repeater.js";
import type { Settings } from "./settings.js";
import type { LogEntry, LogRecord, PageLog } from "./store/log-types.js";
import type { Writer } from "./store/writer.js";
import type { Supervision } from "./supervision.js";
import type { Counters, StationEvents } from "./types.js";

export interface ReceptionParts {
  config: StationConfig;
  settings: Settings;
  log: PageLog;
  writer: Writer;
  repeater: Repeater;
  supervision: Supervision;
  io: StationIo;
  events: EventEmitter<StationEvents>;
  counters: Counters;
  clock: Clock;
}

export class PageDispatcher {
  readonly hostListeners = new Set<(page: Page) => void>();
  lastPageDb?: number;
  /** Writes a page to the log, inside a transaction, and gives the entry to announce. Merging sites replaces it. */
  record: (record: LogRecord) => LogEntry | undefined = (record) => this.parts.log.append([record])[0];

  constructor(private readonly parts: ReceptionParts) {}

  screen(page: Page): Verdict {
    return screenPage(page, this.parts.config.filter, this.parts.settings.current);
  }

  /** A page from one of our receivers. */
  heard(page: Page, calibrationDb: number): void {
    if (!this.parts.settings.current.rxEnabled) return;
    if (page.rssiDbfs !== undefined) this.lastPageDb = page.rssiDbfs + calibrationDb;
    this.take(page, this.parts.repeater.isEcho(page));
  }

  /** An echo of our own transmitter is logged, as proof that it works, but proves no link and goes no further. */
  take(page: Page, isEcho = false): void {
    const { writer, repeater, supervision, io, events, counters, clock } = this.parts;
    if (!isEcho) supervision.noteHeard(page);
    const verdict = this.screen(page);
    if (!isEcho) io.heard(page, verdict);
    if (verdict === "drop") {
      counters.filtered++;
      return;
    }
    counters.received++;
    if (!page.complete) counters.damaged++;
    const time = page.time ?? new Date(clock.now()).toISOString();
    writer.eventually(() => {
      const entry = this.record({ ...page, time, ...(verdict === "alert" && { alert: true }) });
      return entry && (() => void events.emit("page", entry));
    });
    if (isEcho) return;
    for (const listener of this.hostListeners) listener(page);
    repeater.forward(page);
  }
}
