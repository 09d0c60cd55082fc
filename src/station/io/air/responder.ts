/** The receiver's side of WTE acknowledgement and confirmation. */
import type { Page } from "../../../codec/page.js";
import { RecentKeys } from "../../../common/recent-keys.js";
import { Timer } from "../../../common/timer.js";
import { REPLY_WINDOW_MS } from "../acknowledgements.js";
import type { Prompt } from "../types.js";
import { sendReply, type Unit } from "./unit.js";
import { formatAcceptance, formatAcknowledgement, replyRequestIn, withoutReplyRequest } from "./wte-strings.js";

/** The pages of one transmission share a reply, which could not go out before its end anyway. */
const GATHER_MS = 100;
const MAX_GATHER_MS = 5000;
const MAX_TICKETS_IN_A_REPLY = 20;
const MAX_PROMPTS = 50;
/** A page that comes again this soon after it was answered is a retry, and not a new question. */
const ANSWERED_MS = 600_000;

interface Asked {
  prompt: Prompt;
  page: Page;
  expiry: Timer;
}

const keyOf = ({ capcode, text }: Page): string => `${capcode}/${text}`;

export class Responder {
  /** By the capcode that the reply goes to; 0 for `io.reply_to`. */
  private readonly gathered = new Map<number, { page: Page; tickets: Map<string, () => boolean> }>();
  private readonly gathering: Timer;
  private readonly asked = new Map<number, Asked>();
  /** Whether each was accepted. */
  private readonly answered: RecentKeys<boolean>;
  private lastId = 0;

  constructor(private readonly unit: Unit) {
    this.gathering = new Timer(unit.clock);
    this.answered = new RecentKeys(unit.clock);
  }

  get prompts(): Prompt[] {
    return [...this.asked.values()].map(({ prompt }) => prompt);
  }

  /** `wasCarriedOut` is asked as the reply is made, since a write to a serial port or a broker fails only later. */
  heard(page: Page, wasCarriedOut: () => boolean): void {
    const request = replyRequestIn(page.text);
    if (!request) return;
    if (request.asks !== "ask") this.gather(page, request.ticket, wasCarriedOut);
    if (request.asks === "acknowledge") return;
    const wasAccepted = this.answered.get(keyOf(page));
    if (wasAccepted) this.accept(page, request.ticket);
    else if (wasAccepted === undefined) this.ask(page, request);
  }

  answer(id: number, accepts: boolean, cause: string): boolean {
    const asked = this.asked.get(id);
    if (!asked) return false;
    this.answered.remember(keyOf(asked.page), ANSWERED_MS, accepts);
    this.drop(asked, accepts ? "accepted" : "refused", cause);
    if (accepts) this.accept(asked.page, asked.prompt.ticket);
    return true;
  }

  close(): void {
    this.gathering.clear();
    for (const { expiry } of this.asked.values()) expiry.clear();
  }

  private gather(page: Page, ticket: string, wasCarriedOut: () => boolean): void {
    const capcode = this.unit.current().replyTo.capcode ? 0 : page.capcode;
    const batch = this.gathered.get(capcode) ?? { page, tickets: new Map() };
    this.gathered.set(capcode, batch);
    if (batch.tickets.set(ticket, wasCarriedOut).size >= MAX_TICKETS_IN_A_REPLY) this.acknowledge();
    else if (!this.gathering.isSet) this.waitForTheRest(MAX_GATHER_MS);
  }

  private waitForTheRest(leftMs: number): void {
    this.gathering.set(GATHER_MS, () =>
      this.unit.signals.isBusy && leftMs > GATHER_MS ? this.waitForTheRest(leftMs - GATHER_MS) : this.acknowledge(),
    );
  }

  private acknowledge(): void {
    for (const { page, tickets } of this.gathered.values()) {
      const done = [...tickets].flatMap(([ticket, wasCarriedOut]) => (wasCarriedOut() ? [ticket] : []));
      if (done.length > 0) this.reply(formatAcknowledgement(done), page);
    }
    this.gathered.clear();
  }

  private accept(page: Page, ticket: string): void {
    this.reply(formatAcceptance(ticket, this.unit.current().unitId), page);
  }

  private reply(text: string, request: Page): void {
    this.unit.toHosts(text);
    sendReply(this.unit, text, request);
  }

  private ask(page: Page, { ticket, title }: Pick<Prompt, "ticket" | "title">): void {
    const { clock, log } = this.unit;
    const waiting = [...this.asked.values()];
    if (waiting.some((each) => keyOf(each.page) === keyOf(page))) return;
    if (waiting.length >= MAX_PROMPTS) this.drop(waiting[0], "dropped", `${MAX_PROMPTS} newer ones are waiting`);
    const [id, time, { capcode }] = [++this.lastId, new Date(clock.now()).toISOString(), page];
    const prompt = { id, time, capcode, text: withoutReplyRequest(page.text), ticket, title };
    const asked = { prompt, page, expiry: new Timer(clock) };
    asked.expiry.set(REPLY_WINDOW_MS, () => this.drop(asked, "dropped", "nobody answered within an hour"));
    this.asked.set(id, asked);
    log.add({ kind: "prompt", number: id, value: "raised", cause: `ticket ${ticket} in a page to ${capcode}` });
  }

  private drop({ prompt, expiry }: Asked, value: string, cause: string): void {
    expiry.clear();
    this.asked.delete(prompt.id);
    this.unit.log.add({ kind: "prompt", number: prompt.id, value, cause });
  }
}
