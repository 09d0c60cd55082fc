import type { Clock } from "../../common/clock.js";
import { messageOf, PagewaveError } from "../../common/errors.js";
import type { Store } from "./store.js";

const RETRY_MS = 2000;
const MAX_HELD = 20_000;

/** A write, which may return what to do once it is on disk. It must be safe to run again after a rollback. */
export type Write = () => (() => void) | undefined;

/** The way to the disk for a running station, which must go on paging when the disk is full. */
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
      const trouble = `cannot write to the store: ${messageOf(error)}. Free some room on the disk of data_dir`;
      this.retryLater();
      this.onHealth(trouble);
      throw new PagewaveError(trouble);
    }
  }

  /** Writes now if it can, and otherwise in order when the disk has room. False if too much is waiting already. */
  eventually(write: Write): boolean {
    if (this.isClosed || this.held.length >= MAX_HELD) return false;
    this.held.push(write);
    if (!this.cancelRetry) this.flush();
    return true;
  }

  close(): void {
    if (this.held.length > 0) this.flush();
    this.isClosed = true;
    this.cancelRetry?.();
  }

  private flush(): boolean {
    const writes = this.held.splice(0);
    let followUps: ReturnType<Write>[];
    try {
      followUps = this.now(() => writes.map((write) => write()));
    } catch {
      this.held = [...writes, ...this.held];
      return false;
    }
    for (const followUp of followUps) followUp?.();
    return true;
  }

  private retryLater(): void {
    this.cancelRetry ??= this.clock.after(RETRY_MS, () => {
      this.cancelRetry = undefined;
      // With nothing held, only a write of its own can show that there is room again.
      if (this.held.length === 0) this.held.push(() => void this.store.kept.set("disk-checked", this.clock.now()));
      if (this.flush()) this.onHealth();
    });
  }
}
