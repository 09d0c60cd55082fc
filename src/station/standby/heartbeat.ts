/**
 * What passes over one connection. Each beat has a number and echoes the last one heard, so a beat that was held up,
 * in the network or in a stalled process, shows as old without any need for the two clocks to agree.
 *
 * News of pages rides on the beats a piece at a time, so that a long queue cannot hold them up.
 */
import { z } from "zod";
import type { Clock } from "../../common/clock.js";
import { MAX_ECHO_AGE_MS } from "./timing.js";

const VERSION = 1;
const MAX_PIECE_CHARACTERS = 32_768;

const beatSchema = z.object({
  version: z.literal(VERSION),
  number: z.int(),
  echo: z.int(),
  /** Differs each time that the station starts. */
  run: z.string(),
  /** The primary wants the antenna, or has it. */
  claims: z.boolean(),
  /** It has the antenna, and may be keyed. */
  holds: z.boolean(),
  /** It has no more news, and took the beat that it echoes as fresh. */
  isSettled: z.boolean(),
  wantsAnswer: z.boolean(),
  /** A piece of a stream of lines. */
  news: z.string(),
});

type Beat = z.output<typeof beatSchema>;
export type Stance = Pick<Beat, "run" | "claims" | "holds">;

export interface PeerView extends Stance {
  /** It knows all our news and our present claim, and we know all of its news. */
  isAgreed: boolean;
}

/** Made when its turn comes, so that the times in it are right. It may have become needless by then. */
export type NewsItem = () => unknown;

export interface HeartbeatParts {
  clock: Clock;
  stance(): Stance;
  send(line: string): void;
  onNews(items: unknown[]): void;
}

export class Heartbeat {
  /** Undefined unless the last beat was fresh. */
  peer?: PeerView;
  private number = 0;
  private heard?: Beat;
  private said?: Beat;
  private readonly sentMs = new Map<number, number>();
  /** The first settled beat with our present claim. */
  private askedIn = Infinity;
  /** The last beat with news. */
  private newsIn = 0;
  private readonly outbox: NewsItem[] = [];
  private outgoing = "";
  private incoming = "";
  private isAnswerOwed = false;
  private readonly waiters: { afterItems: number; inBeat?: number; resolve(): void }[] = [];
  private takenItems = 0;

  constructor(private readonly parts: HeartbeatParts) {}

  /** Whether the peer's view still answers what we now claim. */
  isAgreedOn(claims: boolean): boolean {
    return this.peer?.isAgreed === true && this.said?.claims === claims;
  }

  /** From now on, believes only answers to beats that are yet to be sent. */
  doubt(): void {
    this.peer = undefined;
    this.sentMs.clear();
  }

  post(item: NewsItem): void {
    this.outbox.push(item);
  }

  /** Resolves once the peer has dealt with all that is posted, or the connection is over. */
  delivered(): Promise<void> {
    return new Promise((resolve) => {
      const isSent = this.outbox.length === 0 && this.outgoing === "";
      const afterItems = this.takenItems + this.outbox.length;
      this.waiters.push({ afterItems, inBeat: isSent ? this.newsIn : undefined, resolve });
      this.release();
    });
  }

  /** Throws if the line is not a beat. */
  receive(line: string): void {
    const beat = (this.heard = beatSchema.parse(JSON.parse(line)));
    const ageMs = this.parts.clock.monotonicMs() - (this.sentMs.get(beat.echo) ?? -Infinity);
    const isAgreed = beat.isSettled && beat.echo >= this.askedIn;
    this.peer = ageMs <= MAX_ECHO_AGE_MS ? { ...beat, isAgreed } : undefined;
    this.isAnswerOwed ||= beat.wantsAnswer;
    this.incoming += beat.news;
    if (beat.news.includes("\n")) {
      const lines = this.incoming.split("\n");
      this.incoming = lines.pop() ?? "";
      this.parts.onNews(lines.map((each): unknown => JSON.parse(each)));
    }
    this.release();
  }

  /** Sends a beat if there is anything to say, or if one `isDue` anyway. */
  speak(isDue = false): void {
    const { said, parts } = this;
    const stance = parts.stance();
    const echo = this.heard?.number ?? 0;
    const news = (this.heard?.echo ?? 0) >= this.newsIn ? this.nextPiece() : "";
    const isSettled = this.peer !== undefined && this.outbox.length === 0 && this.outgoing === "";
    const hasChanged = said?.claims !== stance.claims || said.holds !== stance.holds || said.isSettled !== isSettled;
    const wantsAnswer = hasChanged || news !== "";
    if (!wantsAnswer && !isDue && !this.isAnswerOwed) return this.release();

    const [number, nowMs] = [++this.number, parts.clock.monotonicMs()];
    for (const [old, ms] of this.sentMs) {
      if (nowMs - ms <= MAX_ECHO_AGE_MS) break;
      this.sentMs.delete(old);
    }
    this.sentMs.set(number, nowMs);
    if (said?.claims !== stance.claims) {
      this.askedIn = Infinity;
      if (this.peer) this.peer.isAgreed = false;
    }
    if (isSettled) this.askedIn = Math.min(this.askedIn, number);
    if (news !== "") this.newsIn = number;
    this.isAnswerOwed = false;
    this.said = { version: VERSION, number, echo, ...stance, isSettled, wantsAnswer, news };
    parts.send(JSON.stringify(this.said));
    this.release();
  }

  close(): void {
    for (const { resolve } of this.waiters.splice(0)) resolve();
  }

  private nextPiece(): string {
    // An item that is begun is finished first, so that all taken so far are sent whenever `outgoing` is empty.
    if (this.outgoing === "") {
      let count = 0;
      while (count < this.outbox.length && this.outgoing.length < MAX_PIECE_CHARACTERS) {
        const item = this.outbox[count++]();
        if (item !== undefined) this.outgoing += `${JSON.stringify(item)}\n`;
      }
      this.takenItems += this.outbox.splice(0, count).length;
    }
    const piece = this.outgoing.slice(0, MAX_PIECE_CHARACTERS);
    this.outgoing = this.outgoing.slice(piece.length);
    return piece;
  }

  private release(): void {
    for (const waiter of this.waiters) {
      if (this.outgoing === "" && this.takenItems >= waiter.afterItems) waiter.inBeat ??= this.newsIn;
    }
    while ((this.waiters.at(0)?.inBeat ?? Infinity) <= (this.heard?.echo ?? 0)) this.waiters.shift()?.resolve();
  }
}
