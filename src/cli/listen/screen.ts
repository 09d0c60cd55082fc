// What `listen` says on stderr: notes, warnings that do not flood a log, and on a terminal a status line below them.
import type { Clock } from "../../common/clock.js";
import { printable } from "../../common/printable.js";

const ERASE_LINE = "\r\x1b[K";
const FIRST_SILENCE_MS = 10_000;
const MAX_SILENCE_MS = 3_600_000;

export class Screen {
  readonly hasStatus: boolean;
  private isStatusShown = false;
  private readonly topics = new Map<string, { lastMs: number; silenceMs: number }>();

  constructor(
    private readonly isQuiet: boolean,
    private readonly clock: Clock,
  ) {
    this.hasStatus = process.stderr.isTTY && !isQuiet && process.env.TERM !== "dumb";
  }

  note(message: string): void {
    if (!this.isQuiet) this.say(message);
  }

  /** Shown even when quiet. */
  say(message: string): void {
    this.clearStatus();
    process.stderr.write(`${printable(message)}\n`);
  }

  /** While a trouble lasts, warnings on its `topic` come ever more seldom. */
  warn(message: string, topic = message): void {
    const nowMs = this.clock.monotonicMs();
    const { lastMs = -Infinity, silenceMs = 0 } = this.topics.get(topic) ?? {};
    if (nowMs - lastMs < silenceMs) return;
    const isOngoing = nowMs - lastMs < 2 * MAX_SILENCE_MS;
    this.topics.set(topic, {
      lastMs: nowMs,
      silenceMs: isOngoing ? Math.min(2 * silenceMs, MAX_SILENCE_MS) : FIRST_SILENCE_MS,
    });
    this.say(`warning: ${message}`);
  }

  showStatus(line: string): void {
    // While the terminal is paused, these would pile up among the pages.
    if (process.stderr.writableLength > 0 || (process.stdout.isTTY && process.stdout.writableLength > 0)) return;
    // A line that wrapped could not be erased.
    process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
    this.isStatusShown = true;
  }

  /** Call it before anything else is printed. */
  clearStatus(): void {
    if (this.isStatusShown) process.stderr.write(ERASE_LINE);
    this.isStatusShown = false;
  }
}
