import { setImmediate as nextTurn } from "node:timers/promises";
import { messageOf } from "../common/errors.js";
import { bytesOf } from "./ascii.js";
import { restOfEnding } from "./line-reader.js";
import { withParity } from "./parity.js";
import type { HostConfig } from "./protocol-table.js";
import type { HeardPage, HostProtocol, HostServices, Link, Session, Step } from "./session.js";
import type { Outcome, PageRequest, Submission } from "./station-port.js";

/** The longest that one peer's input keeps the others waiting, in bytes taken or answered. */
const BYTES_PER_TURN = 4096;
const IDLE_MS = 5000;

/** One peer as a transport offers it. */
export interface Wire extends Pick<Link, "address" | "incoming" | "line"> {
  write(bytes: Buffer): void;
  /** The conversation is over: flush and close. */
  end(): void;
}

export interface Host extends HostServices {
  config: HostConfig;
  protocol: HostProtocol;
}

/** Runs a session over a wire: input, outcomes and time-outs reach it one at a time and in order. */
export class Conversation {
  #session: Session;
  #queue: (Uint8Array | (() => Step))[] = [];
  #running: Promise<void> | undefined;
  #quietSinceMs: number;
  #cancelTimer: (() => void) | undefined;
  #answeredThisTurn = 0;
  #outcomesOwed = 0;
  /** Outcomes that wait their turn in the queue. */
  #outcomesDue: (() => void)[] = [];
  #heard = false;
  #paged = false;
  #hungUp = false;
  /** A session can end halfway through a line ending, whose other half is not for the next session. */
  #leftOver = "";
  #inputEnded = false;
  #closed = false;
  /** Bytes received and not yet given to the session. */
  backlog = 0;

  constructor(
    private readonly host: Host,
    private readonly wire: Wire,
  ) {
    this.#quietSinceMs = host.clock.monotonicMs();
    this.#session = this.#openSession();
    this.#watchForSilence();
  }

  /** What the peer is doing with its place, for when there are too few. */
  get standing(): "unused" | "idle" | "in use" {
    if (this.backlog > 0) return "in use";
    if (!this.#heard || this.#inputEnded || this.#session.awaitingLogin?.()) return "unused";
    return !this.#paged && this.host.clock.monotonicMs() - this.#quietSinceMs >= IDLE_MS ? "idle" : "in use";
  }

  /** Resolves when everything received so far has been dealt with. */
  receive(chunk: Uint8Array): Promise<void> {
    this.#heard = true;
    this.backlog += chunk.length;
    return this.#enqueue(chunk);
  }

  /** The peer will send no more. The wire ends once it has been told the outcome of its pages. */
  endInput(): Promise<void> {
    return this.#enqueue(() => {
      this.#inputEnded = true;
      return this.#session.midRequest() ? this.#session.silence() : undefined;
    });
  }

  pageReceived(page: HeardPage): void {
    if (!this.#closed && !this.#session.awaitingLogin?.()) this.#session.pageReceived?.(page);
  }

  announce(text: string): void {
    if (!this.#closed && !this.#session.awaitingLogin?.()) this.#session.announce?.(text);
  }

  /** Takes no more input, but first answers a page that is being stored. */
  async finish(): Promise<void> {
    this.#queue = this.#queue.filter((item) => typeof item === "function");
    this.backlog = 0;
    await this.#running;
    this.close();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#queue = [];
    for (const report of this.#outcomesDue.splice(0)) report();
    this.#cancelTimer?.();
    this.#session.closed?.();
    this.wire.end();
  }

  #openSession(): Session {
    const { address, incoming, line } = this.wire;
    const { station, config } = this.host;
    // A serial port adds the parity itself.
    const replyFraming = config.listen?.scheme === "serial" ? undefined : config.framing;
    return this.host.protocol.open({
      address,
      incoming,
      line,
      send: (bytes) => {
        this.#answeredThisTurn += bytes.length;
        if (bytes && !this.#closed) this.wire.write(withParity(bytesOf(bytes), replyFraming));
      },
      hangUp: () => void (this.#hungUp = true),
      submit: (pages, onOutcome) => this.#submit(pages, onOutcome),
      recordLost: (pages, reason) => station.recordLost(this.#withDefaults(pages), config.name, reason),
      warn: (reason) => this.#warn(reason),
    });
  }

  #warn(reason: string): void {
    this.host.log(`${this.wire.address}: ${reason}`);
  }

  #withDefaults(pages: PageRequest[]): PageRequest[] {
    const { channel, priority } = this.host.config;
    return pages.map((page) => ({ ...page, channel: page.channel ?? channel, priority: page.priority ?? priority }));
  }

  async #submit(pages: PageRequest[], onOutcome?: (outcome: Outcome) => void): Promise<Submission> {
    const { station, config } = this.host;
    const report = (outcome: Outcome): void => {
      if (this.#closed) return onOutcome?.(outcome);
      this.#outcomesDue.push(() => onOutcome?.(outcome));
      void this.#enqueue(() => {
        this.#outcomesOwed--;
        return void this.#outcomesDue.shift()?.();
      });
    };
    const submission = await station.submit(this.#withDefaults(pages), config.name, onOutcome && report);
    if (!submission.accepted) this.#warn(`page refused: ${submission.message}`);
    else if (onOutcome) this.#outcomesOwed += pages.length;
    this.#paged ||= submission.accepted;
    return submission;
  }

  #enqueue(item: Uint8Array | (() => Step)): Promise<void> {
    if (this.#closed) return Promise.resolve();
    this.#queue.push(item);
    return (this.#running ??= this.#drain());
  }

  async #drain(): Promise<void> {
    this.#cancelTimer?.();
    // Lets #running be set before any step can enqueue more.
    await Promise.resolve();
    for (let item; (item = this.#queue.shift());) {
      try {
        await (typeof item === "function" ? item() : this.#feed(item));
      } catch (error) {
        this.#warn(`session ended by an internal error: ${messageOf(error)}`);
        this.#hungUp = true;
      }
      if (this.#hungUp) this.#endSession();
    }
    this.#running = undefined;
    if (this.#inputEnded && this.#outcomesOwed === 0) this.close();
    else this.#watchForSilence();
  }

  /** Gives the session bytes until one makes it wait or hang up, and puts back the rest. */
  async #feed(chunk: Uint8Array): Promise<void> {
    if (chunk.length === 0) return;
    let used = this.#leftOver.includes(String.fromCharCode(chunk[0] & 0x7f)) ? 1 : 0;
    this.#leftOver = "";
    this.#answeredThisTurn = 0;
    let step: Step;
    try {
      while (used < chunk.length && used + this.#answeredThisTurn < BYTES_PER_TURN && !step && !this.#hungUp) {
        step = this.#session.accept(chunk[used++]);
      }
    } finally {
      this.backlog -= used;
      if (used < chunk.length) this.#queue.unshift(chunk.subarray(used));
    }
    await step;
    if (this.#hungUp) this.#leftOver = restOfEnding(String.fromCharCode(chunk[used - 1] & 0x7f));
    this.#quietSinceMs = this.host.clock.monotonicMs();
    if (used < chunk.length) await nextTurn();
  }

  #endSession(): void {
    this.#hungUp = false;
    if (this.wire.incoming || this.#closed) return this.close();
    this.#session.closed?.();
    this.#session = this.#openSession();
  }

  #watchForSilence(): void {
    const patienceMs = this.#closed || this.#inputEnded ? undefined : this.#session.patienceMs();
    if (patienceMs === undefined) return;
    const { clock } = this.host;
    this.#cancelTimer = clock.after(this.#quietSinceMs + patienceMs - clock.monotonicMs(), () => {
      this.#quietSinceMs = clock.monotonicMs();
      void this.#enqueue(() => this.#session.silence());
    });
  }
}
