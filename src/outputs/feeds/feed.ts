// Delivers the pages of a log to one destination: in order, at least once, and never holding up the receiver.
import { Backoff } from "../../common/backoff.js";
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import { wait } from "../../common/wait.js";
import {
  type Delivery,
  type Destination,
  type FeedLog,
  type FeedStatus,
  type NumberedPage,
  PageRefused,
} from "./feed-types.js";

const MAX_RETRY_MS = 15_000;

export interface FeedParts {
  name: string;
  /** Names this feed's cursor in the log. */
  key: string;
  log: FeedLog;
  destination: Destination;
  /** The page as this feed may have it, if at all. */
  select(page: NumberedPage): NumberedPage | undefined;
  /** How much longer a page should wait, in case another site has a better copy. */
  holdMs?(id: number): number;
  clock: Clock;
  report(line: string): void;
}

export class Feed {
  /** The last page taken from the log. The stored cursor passes it only once it is delivered. */
  #takenId: number;
  #isBusy = false;
  #isHoldingPage = false;
  #delivered = 0;
  #dropped = 0;
  #error: string | undefined;
  #hasReportedLoss = false;
  #pumping: Promise<void> = Promise.resolve();
  #cancelRetry?: () => void;
  readonly #again: NumberedPage[] = [];
  readonly #stop = new AbortController();

  /** A feed with no cursor yet starts with the next page. */
  constructor(private readonly parts: FeedParts) {
    const { log, key } = parts;
    this.#takenId = Math.min(log.cursor(key) ?? Infinity, log.lastId());
    log.setCursor(key, this.#takenId);
    this.wake();
  }

  /** Call when the log has grown. */
  wake(): void {
    if (this.#stop.signal.aborted) return;
    if (this.#isBusy) this.#next();
    else this.#pumping = this.#pump();
  }

  /** Sends a page once more if its turn has passed, as when a damaged one has been made whole. */
  resend(page: NumberedPage): void {
    if (page.id <= this.#takenId) this.#again.push(page);
    this.wake();
  }

  status(): FeedStatus {
    const { name, log, destination } = this.parts;
    const error = destination.problem?.() ?? this.#error;
    const pending = log.lastId() - this.#takenId + this.#again.length + Number(this.#isHoldingPage);
    return { name, connected: error === undefined, pending, delivered: this.#delivered, dropped: this.#dropped, error };
  }

  /** Resolves when no page waits. */
  drained(): Promise<void> {
    return this.#pumping;
  }

  /** Goes on delivering for up to `graceMs`. */
  async close(graceMs: number): Promise<void> {
    const cancel = this.parts.clock.after(graceMs, () => this.#stop.abort());
    await this.#pumping;
    cancel();
    this.#cancelRetry?.();
    this.#stop.abort();
    await this.parts.destination.close?.();
  }

  /** Counts as dropped whatever the log no longer has. */
  #next(): NumberedPage | undefined {
    const { log, name, report } = this.parts;
    const [page] = log.after(this.#takenId, 1) as (NumberedPage | undefined)[];
    const lost = Math.max(0, (page ? page.id - 1 : log.lastId()) - this.#takenId);
    if (lost > 0 && !this.#hasReportedLoss) report(`${name}: too far behind; the oldest pages are being dropped`);
    this.#hasReportedLoss ||= lost > 0;
    this.#dropped += lost;
    this.#takenId += lost;
    return page;
  }

  async #pump(): Promise<void> {
    const { log, key, clock, name, report } = this.parts;
    this.#isBusy = true;
    try {
      for (let page; (page = this.#again[0] ?? this.#next());) {
        const holdMs = this.parts.holdMs?.(page.id) ?? 0;
        if (holdMs > 0) {
          await wait(clock, holdMs, this.#stop.signal);
          continue;
        }
        if (!this.#again.shift()) this.#takenId = page.id;
        await this.#send(page);
        log.setCursor(key, this.#takenId);
        // A long run of pages that need no request must not starve the receiver.
        await new Promise(setImmediate);
      }
      this.#hasReportedLoss = false;
    } catch (error) {
      if (this.#stop.signal.aborted) return;
      report(`${name}: cannot use the page log: ${messageOf(error)}; will keep trying`);
      this.#cancelRetry?.();
      this.#cancelRetry = clock.after(MAX_RETRY_MS, () => this.wake());
    } finally {
      this.#isBusy = false;
    }
  }

  async #send(page: NumberedPage): Promise<void> {
    const selected = this.parts.select(page);
    const deliveries = selected ? this.parts.destination.deliveriesFor(selected) : [];
    if (deliveries.length === 0) return;
    this.#isHoldingPage = true;
    let isDelivered = true;
    for (const delivery of deliveries) isDelivered = (await this.#persist(delivery, page)) && isDelivered;
    this.#isHoldingPage = false;
    if (isDelivered) this.#delivered++;
    else this.#dropped++;
  }

  async #persist(delivery: Delivery, page: NumberedPage): Promise<boolean> {
    const { name, report, clock } = this.parts;
    const { signal } = this.#stop;
    const backoff = new Backoff(MAX_RETRY_MS);
    let refusals = 0;
    for (;;) {
      try {
        signal.throwIfAborted();
        await delivery(signal);
        if (this.#error !== undefined) report(`${name}: delivering again`);
        this.#error = undefined;
        return true;
      } catch (error) {
        signal.throwIfAborted();
        const isNew = this.#error !== messageOf(error);
        this.#error = messageOf(error);
        if (error instanceof PageRefused && ++refusals >= error.attempts) {
          report(`${name}: ${this.#error}; dropping the page to ${page.capcode}`);
          return false;
        }
        if (isNew) report(`${name}: ${this.#error}; will keep trying`);
      }
      await wait(clock, backoff.nextMs(), signal);
    }
  }
}
