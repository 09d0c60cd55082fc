/** A Clock that moves only when told to. */
export class FakeClock {
  #elapsedMs = 0;
  #timers = new Set();

  /** `bootAtStart` is what `boot` gives before any time has passed. */
  constructor(startMs = Date.UTC(2026, 0, 1), bootAtStart = undefined) {
    this.startMs = startMs;
    this.bootAtStart = bootAtStart;
  }

  boot() {
    return this.bootAtStart && { ...this.bootAtStart, uptimeMs: this.bootAtStart.uptimeMs + this.#elapsedMs };
  }

  /** Sets the system clock, as the network would. */
  step(ms) {
    this.startMs += ms;
  }

  now() {
    return this.startMs + this.#elapsedMs;
  }

  monotonicMs() {
    return this.#elapsedMs;
  }

  after(delayMs, action) {
    const timer = { dueMs: this.#elapsedMs + Math.max(0, delayMs), action };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  /** Runs every timer that falls due on the way, in order. */
  advance(ms) {
    const endMs = this.#elapsedMs + ms;
    for (;;) {
      const [next] = [...this.#timers].sort((a, b) => a.dueMs - b.dueMs);
      if (!next || next.dueMs > endMs) break;
      this.#timers.delete(next);
      this.#elapsedMs = next.dueMs;
      next.action();
    }
    this.#elapsedMs = endMs;
  }
}
