/** One burst, from key-up to key-down, and what becomes of its pages. */
import { messageOf } from "../../common/errors.js";
import { secondsEndingAt } from "../../modem/transmit/early-end.js";
import type { QueueEntry, Queue } from "../queue.js";
import type { Plan } from "./burst-planner.js";
import { type Ending, Keying, type KeyingParts } from "./keying.js";

/** A page counts as sent only this long after its last bit, so that no filter still holds part of it. */
const SETTLE_SECONDS = 0.3;
/** Pages that end this near the end of the burst are reported with it. */
const TAIL_SECONDS = 2;
/** Each spoiled burst may still reach the pager, so a radio that cannot keep up, or that dies, must not try for ever. */
const MAX_SPOILED_BURSTS = 5;

export class BurstOnAir extends Keying<KeyingParts & { queue: Queue }> {
  readonly carries;
  readonly ended: Promise<Ending>;
  private readonly unsent: Map<QueueEntry, number>;
  private givenWayTo = "a high-priority page";

  constructor(
    readonly plan: Plan,
    private readonly frequencyHz: number,
    parts: KeyingParts & { queue: Queue },
  ) {
    super(parts);
    const priority = plan.entries.at(0)?.job.priority;
    this.carries =
      priority === undefined ? ("test" as const) : priority === "high" ? ("alarms" as const) : ("pages" as const);
    this.unsent = new Map(plan.entries.map((entry, index) => [entry, plan.burst.pageEndSeconds[index]]));
    this.ended = this.run();
  }

  /** Ends it at the next page boundary. A test signal has none, and ends at once. */
  override giveWay(): void {
    if (this.carries === "test") this.cutOff("the test signal gave way");
    super.giveWay();
  }

  windUp(): void {
    this.givenWayTo = "the other station";
    this.giveWay();
  }

  private async run(): Promise<Ending> {
    const { sink, queue, clock } = this.parts;
    const { burst, startAtMs, entries, isCutShort } = this.plan;
    // A page that is repeated all through the burst is on air until its end.
    const isHeld = burst.pageEndSeconds.length > entries.length;
    const progress = (seconds: number): void => {
      if (!isHeld && seconds < burst.durationSeconds - TAIL_SECONDS)
        queue.finish(this.take(seconds - SETTLE_SECONDS), "sent");
    };
    queue.start(entries, startAtMs ?? clock.now());
    try {
      const options = this.transmitOptions(this.frequencyHz, 1000 * burst.durationSeconds);
      const { underruns, exit } = await sink.transmit(burst, { ...options, startAtMs, progress });
      this.unkeyed();
      this.finish(this.take(exit?.seconds ?? Infinity), underruns);
      const leftOut = this.take(Infinity);
      queue.giveWay(leftOut, this.givenWayTo);
      const airSeconds = exit ? secondsEndingAt(burst, exit) : burst.durationSeconds;
      return { airMs: 1000 * airSeconds, isWhole: true, isCutShort: isCutShort && leftOut.length === 0 };
    } catch (error) {
      const ending = this.unkeyed({ error });
      if (ending.error !== undefined) {
        // A page that the radio never got to has disturbed nobody, and waits for as long as it may.
        const begun = entries.filter((_, index) => 1000 * burst.pageStartSeconds[index] < ending.airMs);
        this.spoil(
          begun.filter((entry) => this.unsent.delete(entry)),
          messageOf(error),
          `the radio failed in ${MAX_SPOILED_BURSTS} bursts in a row: ${messageOf(error)}`,
        );
      }
      queue.putBack(this.take(Infinity), messageOf(error));
      return ending;
    }
  }

  /** The unsent pages that end by `seconds` into the burst. */
  private take(seconds: number): QueueEntry[] {
    const taken = [...this.unsent].filter(([, endSeconds]) => endSeconds <= seconds).map(([entry]) => entry);
    for (const entry of taken) this.unsent.delete(entry);
    return taken;
  }

  private finish(entries: QueueEntry[], underruns: number): void {
    this.noteUnderruns(underruns);
    if (underruns === 0) return this.parts.queue.finish(entries, "sent");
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
