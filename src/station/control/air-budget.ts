import type { Clock } from "../../common/clock.js";
import type { RadioSettings } from "../../hosts/station-port.js";

/** Bursts closer than this count as one spell on air. */
const MIN_BREAK_MS = 1000;
/** With no maximum on air, a backlog still goes out in bursts of at most this. */
const MAX_BURST_MS = 300_000;

/** The maximum on air, and the minimum off air that follows once it has been reached. */
export class AirBudget {
  private usedMs = 0;
  private endedMs = -Infinity;
  private restUntilMs = -Infinity;

  constructor(
    private readonly limits: () => Pick<RadioSettings, "maxOnAirMs" | "minOffAirMs">,
    private readonly clock: Clock,
  ) {}

  restingForMs(): number {
    return Math.max(0, this.restUntilMs - this.clock.monotonicMs());
  }

  /** On air in the present spell. */
  spentMs(): number {
    const breakMs = Math.min(MIN_BREAK_MS, this.limits().minOffAirMs);
    return this.clock.monotonicMs() - this.endedMs >= breakMs ? 0 : this.usedMs;
  }

  leftMs(): number {
    const { maxOnAirMs } = this.limits();
    return maxOnAirMs === 0 ? MAX_BURST_MS : maxOnAirMs - this.spentMs();
  }

  /** Call as a burst ends. `spentBeforeMs` is what `spentMs` gave as it began. */
  spend(spentBeforeMs: number, airMs: number): void {
    this.usedMs = spentBeforeMs + airMs;
    this.endedMs = this.clock.monotonicMs();
  }

  /** The limit has been reached: the minimum off air runs from the end of the last burst. */
  rest(): void {
    const { maxOnAirMs, minOffAirMs } = this.limits();
    this.usedMs = 0;
    if (maxOnAirMs > 0) this.restUntilMs = this.endedMs + minOffAirMs;
  }
}
