import type { Clock } from "../../common/clock.js";
import { messageOf, PagewaveError } from "../../common/errors.js";
import { isDamage } from "./damage.js";
import type { Store } from "./store.js";

const RETRY_MS = 2000;
const MAX_HELD = 20_000;

/** A write, which may return what to do once it is on disk. It must be safe to run again after a rollback. */
export type Write = () => (() => void) | undefined;

/** The way to the disk for a running station, which must go on paging when the disk is full or damaged. */
export class Writer {
  private held: Write[] = [];
  private cancelRetry?: () => void;
  private isClosed = false;

  /** `onHealth` is given the reason when a write fails, and nothing once the disk works again. */
  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly onHealth: (trouble?: string) => void,
  ) {}

  /** Writes now or throws, for what must not be acknowledged unless it is stored. */
  now<Result>(action: () => Result): Result {
    try {
      return this.store.atomically(action);
    } catch (error) {
      throw new PagewaveError(this.noteFailure(error));
    }
  }

  /**
   * Writes now if it can, and otherwise in order when the disk has room. False if too much is waiting already,
   * which never stops a vital write. One that meets damage is dropped, so that it does not hold up the rest.
   */
  eventually(write: Write, { isVital = false } = {}): boolean {
    if (this.isClosed || (this.held.length >= MAX_HELD && !isVital)) return false;
    this.held.push(write);
    if (!this.cancelRetry) this.flush();
    return true;
  }

  /** Finds out whether the disk takes writes. */
  check(): void {
    if (!this.cancelRetry) this.recover();
  }

  close(): void {
    if (this.held.length > 0) this.flush();
    this.isClosed = true;
    this.cancelRetry?.();
  }

  /** Gives the cause and the cure. */
  private noteFailure(error: unknown): string {
    const { damage } = this.store;
    if (isDamage(error)) return damage.found(error);
    const cure =
      (error as { code?: string }).code === "SQLITE_BUSY"
        ? "Close the other program that has it open"
        : "Free some room on its disk, or check that the disk works";
    const trouble = `cannot write to ${damage.path}: ${messageOf(error)}. ${cure}`;
    this.retryLater();
    this.onHealth(trouble);
    return trouble;
  }

  private flush(): void {
    const followUps: ReturnType<Write>[] = [];
    let isBlocked = false;
    // After damage the writes go one at a time, to find those that meet it.
    for (let count = this.held.length; this.held.length > 0 && !isBlocked;) {
      const writes = this.held.splice(0, count);
      try {
        for (const followUp of this.store.atomically(() => writes.map((write) => write()))) followUps.push(followUp);
      } catch (error) {
        isBlocked = !isDamage(error);
        if (isBlocked || writes.length > 1) this.held = [...writes, ...this.held];
        count = 1;
        this.noteFailure(error);
      }
    }
    for (const followUp of followUps) followUp?.();
  }

  private retryLater(): void {
    this.cancelRetry ??= this.clock.after(RETRY_MS, () => {
      this.cancelRetry = undefined;
      this.recover();
    });
  }

  private recover(): void {
    // With nothing held, only a write of its own can show that there is room.
    if (this.held.length === 0) this.held.push(() => void this.store.kept.set("disk-checked", this.clock.now()));
    this.flush();
    if (this.cancelRetry) return;
    try {
      this.store.useRoom();
    } catch (error) {
      return void this.noteFailure(error);
    }
    this.onHealth();
  }
}
