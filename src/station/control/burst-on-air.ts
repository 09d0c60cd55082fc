/** One burst, from key-up to key-down, and what becomes of its pages. */
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import type { BurstSink } from "../../radio/sink-types.js";
import type { Faults } from "../faults.js";
import type { QueueEntry, Queue } from "../queue.js";
import type { Plan } from "./burst-planner.js";

/** A page counts as sent only this long after its last bit, so that no filter still holds part of it. */
const SETTLE_SECONDS = 0.3;
/** Pages that end this near the end of the burst are reported with it. */
const TAIL_SECONDS = 2;
/** Each spoiled burst may still reach the pager, so a radio that cannot keep up must not try for ever. */
const MAX_SPOILED_BURSTS = 5;

export interface KeyingParts {
  sink: BurstSink;
  queue: Queue;
  faults: Faults;
  clock: Clock;
  /** 0 for none. */
  timeoutMs: number;
}

export interface Ending {
  airMs: number;
  /** Whether it ran to its end. */
  isWhole: boolean;
  /** What the radio failed with, if it did. */
  error?: unknown;
}

export class BurstOnAir {
  /** Resolves once the radio is unkeyed and every page is finished or back in the queue. It never rejects. */
  readonly ended: Promise<Ending>;
  private readonly cutOffSwitch = new AbortController();
  private readonly unsent: Map<QueueEntry, number>;

  constructor(
    readonly plan: Plan,
    private readonly frequencyHz: number,
    private readonly parts: KeyingParts,
  ) {
    this.unsent = new Map(plan.entries.map((entry, index) => [entry, plan.burst.pageEndSeconds[index]]));
    this.ended = this.run();
  }

  cutOff(reason: string): void {
    this.cutOffSwitch.abort(new Error(reason));
  }

  private async run(): Promise<Ending> {
    const { sink, queue, clock, timeoutMs } = this.parts;
    const { burst, startAtMs, entries } = this.plan;
    const { signal } = this.cutOffSwitch;
    let keyedMs: number | undefined;
    let cancelTimeout: (() => void) | undefined;
    const keyed = (): void => {
      keyedMs = clock.monotonicMs();
      if (timeoutMs > 0) cancelTimeout = clock.after(timeoutMs, () => this.timeOut());
    };
    const progress = (seconds: number): void => {
      if (seconds < burst.durationSeconds - TAIL_SECONDS) queue.finish(this.take(seconds - SETTLE_SECONDS), "sent");
    };
    queue.start(entries, startAtMs ?? clock.now());
    try {
      const { underruns } = await sink.transmit(burst, {
        frequencyHz: this.frequencyHz,
        startAtMs,
        signal,
        keyed,
        progress,
      });
      this.finish(underruns);
      return { airMs: 1000 * burst.durationSeconds, isWhole: true };
    } catch (error) {
      queue.putBack(this.take(Infinity), messageOf(error));
      const airMs = keyedMs === undefined ? 0 : clock.monotonicMs() - keyedMs;
      return { airMs, isWhole: false, error: signal.aborted && error === signal.reason ? undefined : error };
    } finally {
      cancelTimeout?.();
    }
  }

  /** The unsent pages that end by `seconds` into the burst. */
  private take(seconds: number): QueueEntry[] {
    const taken = [...this.unsent].filter(([, endSeconds]) => endSeconds <= seconds).map(([entry]) => entry);
    for (const entry of taken) this.unsent.delete(entry);
    return taken;
  }

  private timeOut(): void {
    const { faults, timeoutMs } = this.parts;
    this.cutOff("cut off by the transmit timeout");
    faults.raise("transmit-timeout", `keyed for over ${timeoutMs / 1000} s; nothing is sent until this is cleared`);
    faults.resolve("transmit-timeout");
  }

  private finish(underruns: number): void {
    const { queue, faults } = this.parts;
    const entries = this.take(Infinity);
    if (underruns === 0) {
      faults.resolve("underrun");
      return queue.finish(entries, "sent");
    }
    faults.raise("underrun", "samples reached the radio too late; lower transmitter.rate or the load on this machine");
    // The cause lies in the past, so a latched fault can be cleared without waiting for a burst that it may forbid.
    if (faults.inhibitTransmit()) faults.resolve("underrun");
    for (const entry of entries) entry.spoiled++;
    const isHopeless = ({ spoiled }: QueueEntry): boolean => spoiled >= MAX_SPOILED_BURSTS;
    queue.finish(entries.filter(isHopeless), "failed", `${MAX_SPOILED_BURSTS} bursts in a row had gaps`);
    queue.putBack(
      entries.filter((entry) => !isHopeless(entry)),
      "the burst had a gap",
    );
  }
}
