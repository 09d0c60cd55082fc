import { isInRanges } from "../outputs/capcode-filter.js";
import type { LogEntry, LogQuery, LogRecord } from "../station/store/log-types.js";
import { isSameChannel } from "./channel-board.js";

const EXACT_KEYS = ["protocol", "mode", "type", "complete"] as const;

/** The latest pages, searchable as a station's log is. */
export class RecentPages {
  private readonly ring: LogEntry[] = [];
  private lastId = 0;

  constructor(private readonly capacity: number) {}

  append(record: LogRecord): LogEntry {
    const entry = { id: ++this.lastId, ...record };
    this.ring[entry.id % this.capacity] = entry;
    return entry;
  }

  search(query: LogQuery): LogEntry[] {
    const found: LogEntry[] = [];
    const oldestId = Math.max(1, this.lastId - this.capacity + 1);
    for (let id = Math.min(this.lastId, (query.beforeId ?? Infinity) - 1); id >= oldestId; id--) {
      const entry = this.ring[id % this.capacity];
      if (matches(entry, query) && found.push(entry) >= query.limit) break;
    }
    return found;
  }
}

function matches(entry: LogEntry, query: LogQuery): boolean {
  const { text, orCapcodes = [], capcodes, frequency, alert, site, sinceMs = -Infinity, untilMs = Infinity } = query;
  const timeMs = Date.parse(entry.time);
  return (
    EXACT_KEYS.every((key) => query[key] === undefined || query[key] === entry[key]) &&
    timeMs >= sinceMs &&
    timeMs <= untilMs &&
    site === undefined &&
    (alert === undefined || alert === (entry.alert ?? false)) &&
    (frequency === undefined || isSameChannel(frequency, entry.frequency ?? NaN)) &&
    (capcodes === undefined || isInRanges(entry, capcodes)) &&
    (text === undefined || entry.text.toLowerCase().includes(text.toLowerCase()) || isInRanges(entry, orCapcodes))
  );
}
