/**
 * A site, a stream and an id name a received page for good. A database that is put back from a backup gives out ids
 * a second time, so its new pages get a new stream, and its old ones keep theirs.
 *
 * station.mark holds the highest ids given. It shows a station.db that has gone back without it; and a mark that was
 * itself restored is another file, or was changed later than it says.
 */
import { closeSync, constants, fstatSync, openSync, readFileSync, statSync, writeSync } from "node:fs";
import { join } from "node:path";
import type { Clock } from "../../common/clock.js";
import { parseStored } from "./damage.js";
import type { Store } from "./store.js";
import type { Writer } from "./writer.js";

/** Always the same length, so that it is overwritten in place. */
const MARK_BYTES = 256;
/** FAT keeps a file's times to two seconds. */
const FILE_TIME_SLACK_MS = 2500;

interface Mark {
  stream: number;
  lastPageId: number;
  lastJobId: number;
  inode: number;
  writtenMs: number;
}

interface Stream {
  stream: number;
  /** Its first id follows this one. */
  afterId: number;
}

function readMark(path: string): (Mark & { isCopy: boolean }) | undefined {
  try {
    const mark = parseStored<Mark>(readFileSync(path, "utf8"));
    const { ino, ctimeMs } = statSync(path);
    return mark && { ...mark, isCopy: ino !== mark.inode || Math.abs(ctimeMs - mark.writtenMs) > FILE_TIME_SLACK_MS };
  } catch {
    return undefined;
  }
}

export class Streams {
  /** Oldest first. */
  private readonly streams: Stream[];
  private readonly path: string;
  private isStored = true;
  private markedJobId = 0;

  constructor(
    folder: string,
    private readonly store: Store,
    writer: Writer,
    clock: Clock,
  ) {
    const { log, jobs, kept } = store;
    this.path = join(folder, "station.mark");
    const first = log.cursor("stream");
    const streams = kept.get<Stream[]>("streams") ?? (first === undefined ? [] : [{ stream: first, afterId: 0 }]);
    this.streams = streams;
    const mark = readMark(this.path);
    const last = streams.at(-1)?.stream ?? 0;
    const hasGoneBack = mark && (mark.lastPageId > log.lastId() || mark.lastJobId > jobs.lastId());
    if (mark?.stream === last && !mark.isCopy && !hasGoneBack) return;

    const stream = Math.max(Math.round(clock.now()), last + 1, (mark?.stream ?? 0) + 1);
    streams.push({ stream, afterId: log.lastId() });
    this.isStored = false;
    writer.eventually(() => {
      kept.set("streams", streams);
      if (mark) jobs.skipIds(mark.lastJobId);
      return () => {
        this.isStored = true;
        this.mark();
      };
    });
  }

  /** The stream of the pages to come. */
  get current(): number {
    return this.streams[this.streams.length - 1].stream;
  }

  streamOf(id: number): number {
    return (this.streams.findLast(({ afterId }) => afterId < id) ?? this.streams[0]).stream;
  }

  /** Jobs that were stored together share one mark. */
  markJobs(jobs: { id: number }[]): void {
    if (jobs.some(({ id }) => id > this.markedJobId)) this.mark();
  }

  /** Call when an id has been given, before it is passed on. */
  mark(): void {
    if (!this.isStored) return;
    let file: number | undefined;
    try {
      const ids = { stream: this.current, lastPageId: this.store.log.lastId(), lastJobId: this.store.jobs.lastId() };
      file = openSync(this.path, constants.O_WRONLY | constants.O_CREAT);
      // The real clock, since that is the one which stamps the file.
      const mark: Mark = { ...ids, inode: fstatSync(file).ino, writtenMs: Date.now() };
      writeSync(file, JSON.stringify(mark).padEnd(MARK_BYTES), 0);
      this.markedJobId = ids.lastJobId;
    } catch {
      // With no mark the next start takes a new stream, which does no harm.
    } finally {
      if (file !== undefined) closeSync(file);
    }
  }
}
