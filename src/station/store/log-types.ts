import type { Mode, Protocol } from "../../codec/modes.js";
import type { PageType } from "../../codec/page.js";
import type { CapcodeRange } from "../../outputs/capcode-filter.js";
import type { RuledPage } from "../../outputs/ruled-page.js";

export type { CapcodeRange };

/** In Unix milliseconds, with neither end included. */
export interface TimeSpan {
  afterMs: number;
  beforeMs: number;
}

/** One site's reception of a page. */
export interface Sighting {
  site: string;
  rssiDbfs?: number;
  snrDb?: number;
  /** Whether this site's copy was whole. */
  complete: boolean;
  /** By this site's clock. */
  time: string;
}

/** A received page as the log keeps it. */
export interface LogRecord extends RuledPage {
  time: string;
  /** Who heard it, in a log that merges sites. */
  sites?: Sighting[];
}

export interface LogEntry extends LogRecord {
  /** Rises with each entry and is never used again. */
  id: number;
}

/** Every condition given must hold. Capcode ranges match the members of a group call too. */
export interface LogQuery {
  /** A substring, in any case. */
  text?: string;
  /** Pages to these capcodes count as matching `text`. */
  orCapcodes?: CapcodeRange[];
  capcodes?: CapcodeRange[];
  protocol?: Protocol;
  mode?: Mode;
  type?: PageType;
  /** Within 3 kHz. */
  frequency?: number;
  complete?: boolean;
  alert?: boolean;
  site?: string;
  /** Inclusive, in Unix milliseconds. */
  sinceMs?: number;
  untilMs?: number;
  beforeId?: number;
  limit: number;
}

/** The log of received pages. A write is on disk when it returns, and throws if the disk refuses it. */
export interface PageLog {
  /** All in one transaction. */
  append(records: LogRecord[]): LogEntry[];
  /** Replaces the entry of the same id, as when another site has a better copy. */
  replace(entry: LogEntry): void;
  /** Newest first. */
  search(query: LogQuery): LogEntry[];
  /** The entries to `capcode` whose time is within `windowMs` of `timeMs`, oldest first. */
  near(capcode: number, timeMs: number, windowMs: number): LogEntry[];
  /** The entries that follow `id`, oldest first. */
  after(id: number, limit: number): LogEntry[];
  /** The highest id ever given; 0 in a new log. */
  lastId(): number;
  /** How far a named reader has got. It outlasts a restart. */
  cursor(reader: string): number | undefined;
  setCursor(reader: string, id: number): void;
}
