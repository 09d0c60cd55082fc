/**
 * Whether this station should hold the antenna. Only the primary's claim moves it:
 *
 *     primary    takes it when it claims it, and the secondary has answered that it is unkeyed, or is silent
 *     secondary  takes it when the primary has said that it is unkeyed and does not claim it, or is silent
 */
import type { Clock } from "../../common/clock.js";
import type { StandbyRole } from "../../hosts/standby-port.js";
import type { PeerView, Stance } from "./heartbeat.js";
import { FIRST_SILENCE_MS, SECOND_LOOK_MS, SILENCE_MS } from "./timing.js";

export class Arbiter {
  private heardMs = -Infinity;
  private silentAtMs: number;
  /** All that had arrived by then has been read. */
  private readUntilMs = -Infinity;
  private isFirstWait = true;
  /** The present wait was begun before a stall, and is not a whole one. */
  private isWaitResumed = false;
  private last?: Stance;
  /** Until then, the radio of a run of the other station that has died may still be draining. */
  private drainedAtMs = -Infinity;

  constructor(
    private readonly role: StandbyRole,
    private readonly clock: Clock,
  ) {
    this.silentAtMs = clock.monotonicMs() + FIRST_SILENCE_MS;
  }

  get isPeerSilent(): boolean {
    return this.readUntilMs >= this.silentAtMs;
  }

  /** The other station's time is up, but its beats may lie unread if this process has been busy. */
  get isPeerOverdue(): boolean {
    return !this.isPeerSilent && this.clock.monotonicMs() >= this.silentAtMs;
  }

  noteReadUntil(ms: number): void {
    this.readUntilMs = ms;
  }

  /** How long until time alone may change the verdict. */
  get nextChangeInMs(): number {
    const nowMs = this.clock.monotonicMs();
    return Math.min(...[this.silentAtMs, this.drainedAtMs].map((ms) => (ms > nowMs ? ms - nowMs : Infinity)));
  }

  /** Silence counts only while we are listening. */
  listenAfresh(): void {
    this.silentAtMs = this.clock.monotonicMs() + FIRST_SILENCE_MS;
    this.isFirstWait = true;
    this.isWaitResumed = false;
  }

  /**
   * A station that has heard nothing since it last began to listen takes up its wait where it was, or one that is alone
   * and keeps stalling would never send. After a long stall, such as a suspension, its network may not be back yet.
   */
  noteStall(stalledMs: number): void {
    if (stalledMs >= FIRST_SILENCE_MS || (!this.isFirstWait && !this.isPeerSilent)) return this.listenAfresh();
    const nowMs = this.clock.monotonicMs();
    const leftMs = this.isPeerSilent ? 0 : Math.min(FIRST_SILENCE_MS, this.silentAtMs + stalledMs - nowMs);
    this.silentAtMs = nowMs + Math.max(SECOND_LOOK_MS, leftMs);
    this.isFirstWait = this.isWaitResumed = true;
  }

  /** A connection is being made. The other station may be on air, and gets a whole wait in which to say so. */
  noteApproach(): void {
    if (this.isWaitResumed && !this.isPeerSilent) this.listenAfresh();
  }

  /** A connection cannot be made while this process is held up, and that is not the other station's silence. */
  noteOwnDelay(delayMs: number): void {
    if (this.isFirstWait && !this.isPeerSilent) this.silentAtMs += delayMs;
  }

  /** A beat that is too old to act on still shows that the other station is slow, and not dead. */
  noteSignOfLife(): void {
    this.silentAtMs = Math.max(this.silentAtMs, this.clock.monotonicMs() + SILENCE_MS);
  }

  heard(peer: Stance): void {
    const { last } = this;
    if (last && last.run !== peer.run && (last.holds || last.claims)) this.drainedAtMs = this.heardMs + SILENCE_MS;
    this.last = peer;
    this.isFirstWait = this.isWaitResumed = false;
    this.heardMs = this.clock.monotonicMs();
    this.silentAtMs = this.heardMs + SILENCE_MS;
  }

  shouldHold({ claims, holds }: Stance, peer: PeerView | undefined, isAgreed: boolean): boolean {
    const isOffered = isAgreed && peer?.holds === false && this.clock.monotonicMs() >= this.drainedAtMs;
    if (this.role === "primary") return claims && (holds || isOffered || this.isPeerSilent);
    if (this.isPeerSilent) return true;
    return !peer?.claims && !peer?.holds && (holds || isOffered);
  }
}
