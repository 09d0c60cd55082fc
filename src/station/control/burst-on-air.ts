/** One burst, from key-up to key-down, and what becomes of its pages. */
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import { secondsEndingAt } from "../../modem/transmit/early-end.js";
import type { BurstSink } from "../../radio/sink-types.js";
import type { Faults } from "../faults.js";
import type { QueueEntry, Queue } from "../queue.js";
import type { Plan } from "./burst-planner.js";

/** A page counts as sent only this long after its last bit, so that no filter still holds part of it. */
const SETTLE_SECONDS = 0.3;
/** Pages that end this near the end of the burst are reported with it. */
const TAIL_SECONDS = 2;
/** Each spoiled burst may still reach the pager, so a radio that cannot keep up, or that dies, must not try for ever. */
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
  /** Whether it left pages out, to give way. */
  gaveWay?: boolean;
  /** What the radio failed with, if it did. */
  error?: unknown;
}

export class BurstOnAir {
  /** Resolves once the radio is unkeyed and every page is finished or back in the queue. It never rejects. */
  readonly ended: Promise<Ending>;
  private readonly cutOffSwitch = new AbortController();
  private readonly giveWaySwitch = new AbortController();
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

  /** Ends it at the next page boundary. A test signal has none, and ends at once. */
  giveWay(): void {
    if (this.plan.entries.length === 0) this.cutOff("the test signal gave way to a high-priority page");
    this.giveWaySwitch.abort();
  }

  private async run(): Promise<Ending> {
    const { sink, queue, clock, timeoutMs } = this.parts;
    const { burst, startAtMs, entries } = this.plan;
    const { signal } = this.cutOffSwitch;
    // A page that is repeated all through the burst is on air until its end.
    const isHeld = burst.pageEndSeconds.length > entries.length;
    let keyedMs: number | undefined;
    let cancelTimeout: (() => void) | undefined;
    const keyed = (): void => {
      keyedMs = clock.monotonicMs();
      if (timeoutMs > 0) cancelTimeout = clock.after(timeoutMs, () => this.timeOut());
    };
    const progress = (seconds: number): void => {
      if (!isHeld && seconds < burst.durationSeconds - TAIL_SECONDS)
        queue.finish(this.take(seconds - SETTLE_SECONDS), "sent");
    };
    queue.start(entries, startAtMs ?? clock.now());
    try {
      const { underruns, exit } = await sink.transmit(burst, {
        frequencyHz: this.frequencyHz,
        startAtMs,
        signal,
        giveWay: this.giveWaySwitch.signal,
        keyed,
        progress,
      });
      this.finish(this.take(exit?.seconds ?? Infinity), underruns);
      const leftOut = this.take(Infinity);
      queue.giveWay(leftOut);
      const airSeconds = exit ? secondsEndingAt(burst, exit) : burst.durationSeconds;
      return { airMs: 1000 * airSeconds, isWhole: true, gaveWay: leftOut.length > 0 };
    } catch (error) {
      const airMs = keyedMs === undefined ? 0 : clock.monotonicMs() - keyedMs;
      const wasCutOff = signal.aborted && error === signal.reason;
      if (!wasCutOff) {
        // A page that the radio never got to has disturbed nobody, and waits for as long as it may.
        const begun = entries.filter((_, index) => 1000 * burst.pageStartSeconds[index] < airMs);
        this.spoil(
          begun.filter((entry) => this.unsent.delete(entry)),
          messageOf(error),
          `the radio failed in ${MAX_SPOILED_BURSTS} bursts in a row: ${messageOf(error)}`,
        );
      }
      queue.putBack(this.take(Infinity), messageOf(error));
      return { airMs, isWhole: false, error: wasCutOff ? undefined : error };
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

  private finish(entries: QueueEntry[], underruns: number): void {
    const { queue, faults } = this.parts;
    if (underruns === 0) {
      faults.resolve("underrun");
      return queue.finish(entries, "sent");
    }
    faults.raise("underrun", "samples reached the radio too late; lower transmitter.rate or the load on this machine");
    // The cause lies in the past, so a latched fault can be cleared without waiting for a burst that it may forbid.
    if (faults.inhibitTransmit()) faults.resolve("underrun");
    this.spoil(entries, "the burst had a gap", `${MAX_SPOILED_BURSTS} bursts in a row had gaps`);
  }

  private spoil(entries: QueueEntry[], reason: string, lastReason: string): void {
    const { queue } = this.parts;
    for (const entry of entries) entry.spoiled++;
    const isHopeless = ({ spoiled }: QueueEntry): boolean => spoiled >= MAX_SPOILED_BURSTS;
    queue.finish(entries.filter(isHopeless), "failed", lastReason);
    queue.putBack(
      entries.filter((entry) => !isHopeless(entry)),
      reason,
    );
  }
}
