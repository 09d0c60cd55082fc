/** Counts how long a channel is busy, from its level in one stretch of time after another. */
import { BusyDetector, type BusyOptions } from "../../../dsp/measure/busy-detector.js";
import { type ChannelResult, rounded } from "./survey-types.js";

export class BusyTally {
  /** Whether the level is over the threshold now, hold time apart. */
  hasSignal = false;
  /** Time with a signal, in all. */
  signalSeconds = 0;
  private seconds = 0;
  private held: BusyDetector;
  private readonly instant: BusyDetector;
  private busySeconds = 0;
  private spellSeconds = 0;
  private longestSpellSeconds = 0;

  constructor(private readonly options: BusyOptions) {
    this.held = new BusyDetector(options);
    this.instant = new BusyDetector({ ...options, holdMs: 0 });
  }

  add(levelDb: number, floorDb: number, seconds: number): void {
    this.seconds += seconds;
    this.hasSignal = this.instant.update(levelDb, 1000 * this.seconds, floorDb);
    if (this.hasSignal) this.signalSeconds += seconds;
    const isBusy = this.held.update(levelDb, 1000 * this.seconds, floorDb);
    if (isBusy) this.busySeconds += seconds;
    this.spellSeconds = isBusy ? this.spellSeconds + seconds : 0;
    this.longestSpellSeconds = Math.max(this.longestSpellSeconds, this.spellSeconds);
  }

  /** A quick way to add a stretch that is known to be under the threshold. False if a busy spell must see its level. */
  addQuiet(seconds: number): boolean {
    if (this.held.busy || this.instant.busy) return false;
    this.seconds += seconds;
    return true;
  }

  /** What comes next does not follow on in time. */
  interrupt(): void {
    this.held = new BusyDetector(this.options);
    this.spellSeconds = 0;
    this.hasSignal = false;
  }

  result(): Pick<ChannelResult, "busyShare" | "signalShare" | "longestBusySeconds"> {
    return {
      busyShare: rounded(this.busySeconds / this.seconds, 4),
      signalShare: rounded(this.signalSeconds / this.seconds, 4),
      longestBusySeconds: rounded(this.longestSpellSeconds),
    };
  }
}
