import type { Clock } from "./clock.js";

/** One pending action: setting another replaces it. */
export class Timer {
  private pending?: { dueMs: number; cancel(): void };

  constructor(private readonly clock: Clock) {}

  get isSet(): boolean {
    return this.pending !== undefined;
  }

  /** 0 when nothing is pending. */
  get leftMs(): number {
    return Math.max(0, (this.pending?.dueMs ?? -Infinity) - this.clock.monotonicMs());
  }

  set(delayMs: number, action: () => void): void {
    this.clear();
    const cancel = this.clock.after(delayMs, () => {
      this.pending = undefined;
      action();
    });
    this.pending = { dueMs: this.clock.monotonicMs() + delayMs, cancel };
  }

  clear(): void {
    this.pending?.cancel();
    this.pending = undefined;
  }
}
