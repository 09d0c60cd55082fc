import type { Clock } from "../../common/clock.js";
import type { RadioSettings } from "../../hosts/station-port.js";

/** Bursts closer than this count as one spell on air. */
const MIN_BREAK_MS = 1000;
/** With no maximum on air, a backlog still goes out in bursts of at most this. */
const MAX_BURST_MS = 300_000;

const USUAL_RESERVE_MS = 10_000;

/**
 * The maximum on air, and the minimum off air that follows once it has been reached. Routine pages leave a reserve
 * unspent. An alarm may spend it in the rest, which then starts over: between two whole rests the maximum still holds.
 */
export class AirBudget {
  private usedMs = 0;
  private endedMs = -Infinity;
  private needsRest = false;

  constructor(
    private readonly limits: () => Pick<RadioSettings, "maxOnAirMs" | "minOffAirMs">,
    private readonly reserveSeconds: number | undefined,
    private readonly clock: Clock,
  ) {}

  restingForMs(): number {
    return this.needsRest ? Math.max(0, this.endedMs + this.limits().minOffAirMs - this.clock.monotonicMs()) : 0;
  }

  /** On air in the present spell. */
  spentMs(): number {
    const breakMs = Math.min(this.needsRest ? Infinity : MIN_BREAK_MS, this.limits().minOffAirMs);
    return this.clock.monotonicMs() - this.endedMs >= breakMs ? 0 : this.usedMs;
  }

  leftMs(isAlarm: boolean): number {
    const { maxOnAirMs } = this.limits();
    return maxOnAirMs === 0 ? MAX_BURST_MS : maxOnAirMs - this.spentMs() - (isAlarm ? 0 : this.reserveMs());
  }

  /** Call as a burst ends. `spentBeforeMs` is what `spentMs` gave as it began. */
  spend(spentBeforeMs: number, airMs: number): void {
    this.needsRest &&= spentBeforeMs > 0;
    this.usedMs = spentBeforeMs + airMs;
    this.endedMs = this.clock.monotonicMs();
  }

  /** The limit has been reached: the minimum off air runs from the end of the last burst. */
  rest(): void {
    this.needsRest = this.limits().maxOnAirMs > 0;
  }

  private reserveMs(): number {
    const { maxOnAirMs, minOffAirMs } = this.limits();
    if (minOffAirMs === 0) return 0;
    if (this.reserveSeconds === undefined) return Math.min(USUAL_RESERVE_MS, maxOnAirMs / 4);
    return Math.min(1000 * this.reserveSeconds, maxOnAirMs / 2);
  }
}
