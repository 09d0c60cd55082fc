import type { Clock } from "./clock.js";

const MAX_KEYS = 100_000;

/** Remembers each key for a time, perhaps with a value, in bounded memory. */
export class RecentKeys<Value = never> {
  /** In the order that they were last remembered. */
  private readonly entries = new Map<string, { expiryMs: number; value?: Value }>();

  constructor(private readonly clock: Clock) {}

  has(key: string): boolean {
    return (this.entries.get(key)?.expiryMs ?? -Infinity) > this.clock.monotonicMs();
  }

  get(key: string): Value | undefined {
    return this.has(key) ? this.entries.get(key)?.value : undefined;
  }

  remember(key: string, forMs: number, value?: Value): void {
    const nowMs = this.clock.monotonicMs();
    this.forget(key);
    for (const [oldest, { expiryMs }] of this.entries) {
      if (expiryMs > nowMs && this.entries.size < MAX_KEYS) break;
      this.forget(oldest);
    }
    this.entries.set(key, { expiryMs: nowMs + forMs, value });
  }

  forget(key: string): void {
    this.entries.delete(key);
  }
}
