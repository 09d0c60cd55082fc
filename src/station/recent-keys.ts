import type { Clock } from "../common/clock.js";

const MAX_KEYS = 100_000;

/** Remembers each key for a time, in bounded memory. */
export class RecentKeys {
  /** When each is forgotten, in the order that they were last remembered. */
  private readonly expiries = new Map<string, number>();

  constructor(private readonly clock: Clock) {}

  has(key: string): boolean {
    return (this.expiries.get(key) ?? -Infinity) > this.clock.monotonicMs();
  }

  remember(key: string, forMs: number): void {
    const nowMs = this.clock.monotonicMs();
    this.forget(key);
    for (const [oldest, expiryMs] of this.expiries) {
      if (expiryMs > nowMs && this.expiries.size < MAX_KEYS) break;
      this.forget(oldest);
    }
    this.expiries.set(key, nowMs + forMs);
  }

  forget(key: string): void {
    this.expiries.delete(key);
  }
}
