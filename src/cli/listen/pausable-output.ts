/**
 * Keeps a reader that pauses, as with Ctrl-S or `| less`, from stopping the receiver. Node writes to a terminal
 * synchronously, and queues for a pipe without limit. Here both queue, up to a limit, and what is past it is counted.
 */
import { setTimeout as sleep } from "node:timers/promises";

/** About 50,000 pages as JSON. */
const MAX_WAITING_BYTES = 16 * 2 ** 20;
const CHECK_EVERY_MS = 20;
/** Once told to stop, a reader that takes nothing for this long is not waited for. */
const STOP_GRACE_MS = 2000;

type StandardStream = NodeJS.WriteStream & { _handle?: { setBlocking?(isBlocking: boolean): void } };
type Written = (error?: Error | null) => void;

export class PausableOutput {
  /** Writes that were left out. The page printer makes one for each line. */
  droppedLines = 0;
  /** Writes that are accepted but not yet with the reader. */
  waitingLines = 0;
  private isDropping = false;

  /** Takes over all writing to the stream, whoever does it. `changed` is told as dropping begins and ends. */
  constructor(
    stream: StandardStream,
    private readonly changed: (isDropping: boolean) => void = () => {},
    maxWaitingBytes = MAX_WAITING_BYTES,
  ) {
    const write = stream.write.bind(stream) as (chunk: unknown, encoding: unknown, written: Written) => boolean;
    stream.write = (chunk: unknown, ...rest: unknown[]): boolean => {
      const written = rest.find((each): each is Written => typeof each === "function");
      if (stream.writableLength >= maxWaitingBytes) this.setDropping(true);
      if (this.isDropping) {
        this.droppedLines++;
        if (written) process.nextTick(written);
        return false;
      }
      // Node has no public way to do this. It is done each time, as a child that inherits the stream undoes it.
      if (process.platform !== "win32") stream._handle?.setBlocking?.(false);
      this.waitingLines++;
      return write(chunk, typeof rest[0] === "string" ? rest[0] : undefined, (error) => {
        if (--this.waitingLines === 0) this.setDropping(false);
        written?.(error);
      });
    };
  }

  /** Resolves if, after `stop`, output waits and the reader takes none of it. It keeps no process alive. */
  async abandoned(stop: AbortSignal): Promise<void> {
    for (let idleMs = 0; idleMs < STOP_GRACE_MS;) {
      const before = this.waitingLines;
      await sleep(CHECK_EVERY_MS, undefined, { ref: false });
      idleMs = stop.aborted && before > 0 && this.waitingLines >= before ? idleMs + CHECK_EVERY_MS : 0;
    }
  }

  private setDropping(isDropping: boolean): void {
    if (isDropping === this.isDropping) return;
    this.isDropping = isDropping;
    this.changed(isDropping);
  }
}
