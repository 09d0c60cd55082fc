import type { Clock } from "../../common/clock.js";
import { type KeyingEntry, type KeyingReport, MAX_LOG_ENTRIES } from "../../hosts/management-port.js";

/** When the transmitter was keyed and inhibited, since the station started. */
export class KeyingLog {
  private readonly entries: KeyingEntry[] = [];
  private isKeyed = false;
  private changedMs: number;
  private dataEndsMs = Infinity;
  private endedOnMs = 0;
  private isStopped = false;

  constructor(private readonly clock: Clock) {
    this.changedMs = clock.monotonicMs();
  }

  /** `dataMs` is the time until the lead-out. */
  keyed(change: "on" | "off" | "cancelled", dataMs = Infinity): void {
    const nowMs = this.clock.monotonicMs();
    if (this.isKeyed) this.endedOnMs += nowMs - this.changedMs;
    this.isKeyed = change === "on";
    this.changedMs = nowMs;
    this.dataEndsMs = nowMs + dataMs;
    this.add(change);
  }

  stopped(isStopped: boolean): void {
    if (isStopped !== this.isStopped) this.add(isStopped ? "inhibited" : "allowed");
    this.isStopped = isStopped;
  }

  report(): KeyingReport {
    const nowMs = this.clock.monotonicMs();
    const sinceMs = nowMs - this.changedMs;
    const [onMs, idleMs] = this.isKeyed ? [sinceMs, 0] : [0, sinceMs];
    const state = !this.isKeyed ? "off" : nowMs >= this.dataEndsMs ? "turning-off" : "on";
    return { state, onMs, idleMs, totalOnMs: this.endedOnMs + onMs, log: this.entries };
  }

  private add(event: KeyingEntry["event"]): void {
    if (this.entries.unshift({ timeMs: this.clock.now(), event }) > MAX_LOG_ENTRIES) this.entries.pop();
  }
}
