import { Timer } from "../../../common/timer.js";
import type { Unit } from "./unit.js";

/** Beyond the purge timeout, so that a page gets its turn on air before a newer one replaces it. */
const MIN_GAP_MS = 1000;

/** Runs an action for any number of calls: at once after a quiet spell, and otherwise when the gap is over. */
export class Throttle {
  private readonly timer: Timer;
  private lastMs = -Infinity;

  constructor(
    private readonly unit: Pick<Unit, "clock" | "settings">,
    private readonly action: () => void,
  ) {
    this.timer = new Timer(unit.clock);
  }

  get isPending(): boolean {
    return this.timer.isSet;
  }

  call(): void {
    const { clock, settings } = this.unit;
    if (this.timer.isSet) return;
    this.timer.set(Math.max(0, this.lastMs + settings.current.purgeMs + MIN_GAP_MS - clock.monotonicMs()), () => {
      this.lastMs = clock.monotonicMs();
      this.action();
    });
  }

  clear(): void {
    this.timer.clear();
  }
}
