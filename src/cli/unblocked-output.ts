/**
 * Keeps a reader that pauses, as with Ctrl-S or `| less`, from stopping a receiver or a station. Node writes to a
 * terminal synchronously, queues for a pipe without limit, and will not exit while output waits. Here both queue, up to
 * a limit, and what is past it is counted.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { counted } from "../common/counted.js";

const MAX_WAITING_BYTES = 2 ** 20;
const EXIT_GRACE_MS = 1000;
const CHECK_EVERY_MS = 20;
/** Once told to stop, a reader that takes nothing for this long is not waited for. */
const STOP_GRACE_MS = 2000;

type StandardStream = NodeJS.WriteStream & { _handle?: { setBlocking?(isBlocking: boolean): void } };
type Written = (error?: Error | null) => void;

interface OutputOptions {
  maxWaitingBytes?: number;
  /** Told as dropping begins and ends. Without it, the stream's own reader is told what it missed. */
  changed?(isDropping: boolean): void;
}

export class UnblockedOutput {
  /** Writes that were left out. The page printer makes one for each line. */
  droppedLines = 0;
  /** Writes that are accepted but not yet with the reader. */
  waitingLines = 0;
  private isDropping = false;
  private toldLines = 0;

  /** Takes over all writing to the stream, whoever does it. */
  constructor(
    private readonly stream: StandardStream,
    private readonly options: OutputOptions = {},
  ) {
    const { maxWaitingBytes = MAX_WAITING_BYTES } = options;
    // A reader that has left, or a full disk, is no reason to stop.
    stream.on("error", () => {});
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

  line(text: string): void {
    this.stream.write(`${text}\n`);
  }

  /** Call it when the work is done. What is still waiting gets a moment, and then the process ends without it. */
  exitSoon(): void {
    setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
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
    if (this.options.changed) return this.options.changed(isDropping);
    if (isDropping) return;
    const missed = this.droppedLines - this.toldLines;
    this.toldLines = this.droppedLines;
    this.line(`pagewave: warning: left out ${counted(missed, "line")} while nothing read them`);
  }
}
