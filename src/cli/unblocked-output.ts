// Node writes to a terminal synchronously, so Ctrl-S stops the whole process, and it will not exit while a pipe that
// nobody reads has output waiting. A service must outlast both, at the price of the lines that do not fit.
import { writeSync } from "node:fs";
import { counted } from "../common/counted.js";

const MAX_WAITING_BYTES = 2 ** 20;
const RETRY_MS = 100;
const EXIT_GRACE_MS = 1000;

type StandardStream = NodeJS.WriteStream & { fd: number; _handle?: { setBlocking?(isBlocking: boolean): void } };

/** Takes over stdout or stderr. Lines wait in order while the reader is paused; those past a limit are counted. */
export class UnblockedOutput {
  private waiting: Buffer[] = [];
  private waitingBytes = 0;
  private droppedLines = 0;

  constructor(private readonly stream: StandardStream) {
    // A reader that has left, or a full disk, is no reason to stop.
    stream.on("error", () => {});
    // Node has no public way to do this. It has opened a terminal anew for itself, so the shell is not affected.
    if (process.platform !== "win32") stream._handle?.setBlocking?.(false);
  }

  line(text: string): void {
    // A Windows console needs Node's own conversion of the text.
    if (process.platform === "win32") return void this.stream.write(`${text}\n`);
    if (this.droppedLines > 0 || this.waitingBytes >= MAX_WAITING_BYTES) return void this.droppedLines++;
    this.enqueue(text);
    if (this.waiting.length === 1) this.flush();
  }

  /** Call it when the work is done. What is still waiting gets a moment, and then the process ends without it. */
  exitSoon(): void {
    setTimeout(() => process.exit(), EXIT_GRACE_MS).unref();
  }

  private enqueue(text: string): void {
    const bytes = Buffer.from(`${text}\n`);
    this.waiting.push(bytes);
    this.waitingBytes += bytes.length;
  }

  private flush(): void {
    while (this.waiting.length > 0) {
      const written = this.write(this.waiting[0]);
      if (written === 0) return void setTimeout(() => this.flush(), RETRY_MS);
      this.waitingBytes -= written;
      if (written < this.waiting[0].length) this.waiting[0] = this.waiting[0].subarray(written);
      else this.waiting.shift();
      if (this.waiting.length === 0 && this.droppedLines > 0) {
        this.enqueue(`pagewave: warning: left out ${counted(this.droppedLines, "line")} while nothing read them`);
        this.droppedLines = 0;
      }
    }
  }

  /** Returns how many bytes are dealt with: none while the reader is paused, and all if they can never be written. */
  private write(bytes: Buffer): number {
    try {
      return writeSync(this.stream.fd, bytes);
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === "EAGAIN" ? 0 : bytes.length;
    }
  }
}
