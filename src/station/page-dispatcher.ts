/** What becomes of a page that is heard: decryption and the filter, then the log, the hosts and the repeater. */
import type { EventEmitter } from "node:events";
import { mayBeRecording } from "../codec/encryption/verdict.js";
import { isAnalogMode } from "../codec/modes.js";
import type { Page } from "../codec/page.js";
import type { Clock } from "../common/clock.js";
import type { PageRules, Verdict } from "../outputs/rules/page-rules.js";
import type { StationConfig } from "./config/load.js";
import type { OpenPage } from "./decryption.js";
import type { StationIo } from "./io/station-io.js";
import type { Repeater } from "./repeater.js";
import type { Settings } from "./settings.js";
import { stationRules } from "./station-rules.js";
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
  open: OpenPage;
  events: EventEmitter<StationEvents>;
  counters: Counters;
  clock: Clock;
}

export class PageDispatcher {
  readonly hostListeners = new Set<(page: Page) => void>();
  /** Repeats and call-outs shape the log alone: all else gets each page as it was on air. */
  readonly rules: PageRules;
  lastPageDb?: number;
  /** Writes a page to the log, inside a transaction, and gives the entry to announce. Merging sites replaces it. */
  record: (record: LogRecord) => LogEntry | undefined = (record) => this.parts.log.append([record])[0];

  constructor(private readonly parts: ReceptionParts) {
    this.rules = stationRules(parts, (record) =>
      parts.writer.eventually(() => {
        const entry = this.record(record);
        return entry && (() => void parts.events.emit("page", entry));
      }),
    );
  }

  screen(page: Page): Verdict {
    return this.rules.screen(page);
  }

  /** A page from one of our receivers. */
  heard(page: Page, calibrationDb: number): void {
    if (!this.parts.settings.current.rxEnabled) return;
    if (page.rssiDbfs !== undefined) this.lastPageDb = page.rssiDbfs + calibrationDb;
    this.take(page, (form) => this.parts.repeater.isEcho(form));
  }

  /** An echo of our own transmitter is logged, as proof that it works, but proves no link and goes no further. */
  take(onAir: Page, isOurs?: (page: Page) => boolean): void {
    const { repeater, supervision, io, open, clock } = this.parts;
    const page = open(onAir);
    const isEcho = isOurs !== undefined && (isOurs(page) || isOurs(onAir));
    const verdict = this.screen(page);
    if (!isEcho && !mayBeRecording(page)) {
      if (io.provesLink(page)) supervision.noteHeard(page);
      // Before the log, so that an output does not wait for the disk.
      io.heard(page, verdict, isOurs !== undefined);
    }
    this.rules.take({ page: { ...page, time: page.time ?? new Date(clock.now()).toISOString() }, rawText: "" });
    if (isEcho || verdict === "drop" || mayBeRecording(page)) return;
    // No host protocol can carry tones or speech, and forwarding the tones alone would call people out to silence.
    if (isAnalogMode(page.mode)) return;
    for (const listener of this.hostListeners) listener(page);
    repeater.forward(onAir, page);
  }
}
