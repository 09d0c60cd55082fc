// Tells a receiver that keeps losing samples, and so pages, from one that had a hiccup.
import type { Clock } from "../common/clock.js";

const WINDOW_SECONDS = 60;
/** Shares of the window. They lie apart so that a steady loss near the limit does not come and go. */
const UNWELL_SHARE = 0.05;
const WELL_SHARE = 0.02;

export class LossMeter {
  /** Seconds of signal lost, by the second of the monotonic clock in which that was learnt. */
  private readonly losses = new Map<number, number>();
  private readonly startMs: number;
  private isUnwell = false;

  constructor(private readonly clock: Clock) {
    this.startMs = clock.monotonicMs();
  }

  add(lostSeconds: number): void {
    const second = Math.floor(this.clock.monotonicMs() / 1000);
    this.forgetOld();
    this.losses.set(second, (this.losses.get(second) ?? 0) + lostSeconds);
  }

  /** What is wrong and its cure, while too much is being lost. */
  trouble(): string | undefined {
    this.forgetOld();
    let lostSeconds = 0;
    for (const seconds of this.losses.values()) lostSeconds += seconds;
    this.isUnwell = lostSeconds >= WINDOW_SECONDS * (this.isUnwell ? WELL_SHARE : UNWELL_SHARE);
    if (!this.isUnwell) return undefined;
    const spanSeconds = Math.min(WINDOW_SECONDS, (this.clock.monotonicMs() - this.startMs) / 1000);
    const percent = Math.min(100, Math.round((100 * lostSeconds) / spanSeconds));
    return (
      `${percent} % of the samples of the last ${Math.round(spanSeconds)} s were lost, and pages with them. ` +
      "Lower the rate, decode fewer channels or free the processor, and check the USB or network link"
    );
  }

  private forgetOld(): void {
    const oldest = this.clock.monotonicMs() / 1000 - WINDOW_SECONDS;
    for (const second of this.losses.keys()) {
      if (second >= oldest) break;
      this.losses.delete(second);
    }
  }
}
