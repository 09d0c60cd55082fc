/** What the main thread knows of one track, which runs on a worker. */
import { modeInfo } from "../../../codec/modes.js";
import { firstState, type Lock, type TrackState } from "../threads/messages.js";

export class TrackRecord {
  state: TrackState;
  /** As last measured. */
  carrierHz: number;
  deviationHz: number;
  ended = false;
  /** Whether it has found a sync word. */
  synced = false;
  /** Whether anything after its lock has made sense. */
  hasConfirmed = false;
  /** Events that have yet to reach its channel. */
  readonly untold: unknown[] = [];
  /** Whether most of the power on its channel is something else. It may then be false, and must not keep searches out. */
  isOutweighed = false;
  /** Whether its last report moved or upheld its claim. */
  hasNewClaim = true;

  constructor(
    readonly id: number,
    readonly worker: number,
    readonly lock: Lock,
    /** The named channel that it is on. */
    readonly namedHz?: number,
  ) {
    this.carrierHz = lock.carrierHz;
    this.deviationHz = lock.deviation;
    this.state = firstState(lock, { symbolSnr: 0 });
  }

  /** Whether there is no need to search its channel. */
  get holdsChannel(): boolean {
    return this.isHealthy && !this.isOutweighed;
  }

  get isHealthy(): boolean {
    return this.state.healthy && !this.ended;
  }

  get halfWidthHz(): number {
    return this.deviationHz + Math.max(600, 0.5 * modeInfo(this.state.mode).baud);
  }
}
