import { type Clock, systemClock } from "../common/clock.js";

const TERMINAL_INTERVAL_MS = 500;
/** In a log each report is a line that stays. */
const LOG_INTERVAL_MS = 5000;

interface ProgressStream {
  isTTY?: boolean;
  columns?: number;
  write(text: string): unknown;
}

/** Shows how a long job is going: one line that is redrawn on a terminal, or a line now and then. Short jobs show none. */
export class Progress {
  #shownMs: number;
  #isOnScreen = false;

  constructor(
    private readonly out: ProgressStream = process.stderr,
    private readonly clock: Clock = systemClock,
  ) {
    this.#shownMs = clock.monotonicMs();
  }

  update(describe: () => string): void {
    const nowMs = this.clock.monotonicMs();
    if (nowMs - this.#shownMs < (this.out.isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS)) return;
    this.#shownMs = nowMs;
    this.#isOnScreen = this.out.isTTY === true;
    // A line that wrapped could not be redrawn; its end matters most.
    this.out.write(this.out.isTTY ? `\r${describe().slice(1 - (this.out.columns || 80))}\x1b[K` : `${describe()}\n`);
  }

  /** Call before printing anything else. */
  clear(): void {
    if (this.#isOnScreen) this.out.write("\r\x1b[K");
    this.#isOnScreen = false;
  }
}
