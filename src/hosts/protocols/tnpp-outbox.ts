import type { Clock } from "../../common/clock.js";
import { ACK, CAN, NAK, RS } from "../ascii.js";
import type { Link } from "../session.js";

const REPLY_TIMEOUT_MS = 10_000;
const HOLD_MS = 10_000;
const MAX_RESENDS = 6;
const MAX_HOLDS = 24;
const MAX_WAITING = 64;

/** The sending half of a TNPP link: one packet at a time, resent until the peer takes or rejects it. */
export class TnppOutbox {
  #packets: string[] = [];
  #resends = 0;
  #holds = 0;
  #cancelTimer: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly link: Link,
  ) {}

  send(packet: string): void {
    if (this.#packets.length >= MAX_WAITING) this.link.warn("an ETE response was dropped: the peer takes none");
    else if (this.#packets.push(packet) === 1) this.#transmit();
  }

  /** Any byte from outside a packet. */
  answered(byte: string): void {
    if (this.#packets.length === 0) return;
    if (byte === NAK) this.#resend();
    else if (byte === RS && ++this.#holds <= MAX_HOLDS) this.#after(HOLD_MS, () => this.#transmit());
    else if (byte === ACK || byte === CAN || byte === RS) this.#next();
  }

  clear(): void {
    this.#packets = [];
    this.#cancelTimer?.();
  }

  #transmit(): void {
    this.link.send(this.#packets[0]);
    this.#after(REPLY_TIMEOUT_MS, () => this.#resend());
  }

  #resend(): void {
    if (++this.#resends <= MAX_RESENDS) this.#transmit();
    else this.#next();
  }

  #next(): void {
    this.#cancelTimer?.();
    this.#resends = this.#holds = 0;
    this.#packets.shift();
    if (this.#packets.length > 0) this.#transmit();
  }

  #after(delayMs: number, action: () => void): void {
    this.#cancelTimer?.();
    this.#cancelTimer = this.clock.after(delayMs, action);
  }
}
