import type { FeedLog, NumberedPage } from "../../outputs/feeds/feed-types.js";
import type { StationCore } from "../core.js";
import type { LogEntry } from "../store/log-types.js";

/** The page log as feeds read it. They go on while the disk is full, and their places are stored once it is not. */
export class StationFeedLog implements FeedLog {
  private readonly unwritten = new Map<string, number>();

  constructor(private readonly core: Pick<StationCore, "store" | "writer" | "streams">) {}

  named(entry: LogEntry): NumberedPage {
    return { ...entry, stream: this.core.streams.streamOf(entry.id) };
  }

  after(id: number, limit: number): NumberedPage[] {
    return this.core.store.log.after(id, limit).map((entry) => this.named(entry));
  }

  lastId(): number {
    return this.core.store.log.lastId();
  }

  cursor(reader: string): number | undefined {
    return this.unwritten.get(reader) ?? this.core.store.log.cursor(reader);
  }

  setCursor(reader: string, id: number): void {
    const { store, writer } = this.core;
    const isWaiting = this.unwritten.has(reader);
    this.unwritten.set(reader, id);
    if (isWaiting) return;
    const write = (): (() => void) => {
      store.log.setCursor(reader, this.unwritten.get(reader) ?? id);
      return () => void this.unwritten.delete(reader);
    };
    writer.eventually(write, { isVital: true });
  }
}
