/** The sender's side of WTE acknowledgement: follows each job that asks for a reply, and sends it again until one comes. */
import { messageOf } from "../../common/errors.js";
import { Timer } from "../../common/timer.js";
import { pageKey } from "../page-rules.js";
import type { Acknowledgement, Job } from "../types.js";
import { repliesIn } from "./air/wte-strings.js";
import { CommandOrder } from "./command-order.js";
import type { StationParts } from "./parts.js";
import { IO_ORIGIN } from "./types.js";

/** For how long after the last send an operator's acceptance is still taken. */
export const REPLY_WINDOW_MS = 3_600_000;
/** A unit answers by itself, so an ACK that is later than the time-out by more than this is for another sender's ticket. */
const MAX_ACK_LATENESS_MS = 120_000;
/** Two stations whose pages have collided must not try again in step. */
const MAX_JITTER = 0.2;
const MAX_ACCEPTORS = 100;

interface Watch {
  /** The first transmission, which carries the record. */
  job: Job;
  record: Acknowledgement;
  /** When it was last sent whole. Nothing that was heard before that can be its reply. */
  airedMs?: number;
  timer: Timer;
}

export class Acknowledgements {
  private readonly watches = new Map<number, Watch>();
  private readonly order: CommandOrder;
  private isNoting = false;

  constructor(private readonly parts: StationParts) {
    this.order = new CommandOrder(parts, this);
    parts.events.on("job", (job) => {
      if (this.isNoting) return;
      this.onJob(job);
      this.order.onJob(job);
    });
  }

  /** Takes up what the last run left. An input may have changed since, so its pages are not tried again. */
  start(): void {
    const { queue, store, clock, config } = this.parts;
    for (const job of [...store.jobs.latelyWithTickets(), ...queue.unfinished().map(({ job }) => job)]) {
      const { id, acknowledgement: record, finishedAt, state } = job;
      if (!record) continue;
      const waitedMs = finishedAt ? Math.max(0, clock.now() - Date.parse(finishedAt)) : 0;
      if (record.state !== "awaited" && waitedMs > REPLY_WINDOW_MS) continue;
      const watch: Watch = { job, record, timer: new Timer(clock) };
      this.watches.set(id, watch);
      if (record.state === "awaited") this.onJob(job);
      else this.forgetLater(watch);
      if (state === "sent") watch.airedMs = clock.monotonicMs() - waitedMs;
      if (job.origin === IO_ORIGIN || waitedMs > (1000 * config.queue.max_age_s || Infinity)) this.stopRetrying(id);
    }
    for (const { job } of queue.unfinished()) this.order.onJob(job);
  }

  heard(text: string): void {
    const time = new Date(this.parts.clock.now()).toISOString();
    for (const { ticket, acceptedBy } of repliesIn(text)) {
      for (const watch of this.answeredBy(ticket, acceptedBy !== undefined)) {
        const { record } = watch;
        const acceptors = [...new Set([...(record.acceptedBy ?? []), ...(acceptedBy ? [acceptedBy] : [])])];
        if (acceptors.length > MAX_ACCEPTORS) continue;
        if (record.acknowledgedAt && acceptors.length === (record.acceptedBy?.length ?? 0)) continue;
        this.note(watch, {
          state: acceptors.length > 0 ? "accepted" : "acknowledged",
          acknowledgedAt: record.acknowledgedAt ?? time,
          acceptedBy: acceptors.length > 0 ? acceptors : undefined,
        });
        this.parts.queue.withdraw((job) => (job.repeatOf ?? job.id) === watch.job.id);
        this.forgetLater(watch);
      }
    }
  }

  /** The first job of each page that is still to be acknowledged. */
  awaitedJobs(): Job[] {
    return [...this.watches.values()].filter(({ record }) => record.state === "awaited").map(({ job }) => job);
  }

  stopRetrying(id: number): void {
    const watch = this.watches.get(id);
    if (watch?.record.state !== "awaited") return;
    if (watch.record.retriesLeft > 0) this.note(watch, { retriesLeft: 0 });
    this.parts.queue.withdraw(({ repeatOf }) => repeatOf === id);
  }

  close(): void {
    for (const { timer } of this.watches.values()) timer.clear();
    this.watches.clear();
  }

  /** A reply names only a ticket. It goes to the last page on air with that ticket, and to copies of that page. */
  private answeredBy(ticket: string, isAcceptance: boolean): Watch[] {
    const unasked = isAcceptance ? "acknowledge" : "ask";
    const { clock, config } = this.parts;
    const windowMs = isAcceptance ? Infinity : 1000 * config.io.acknowledge.timeout_s + MAX_ACK_LATENESS_MS;
    const isRecent = ({ airedMs }: Watch): boolean =>
      airedMs !== undefined && clock.monotonicMs() - airedMs <= windowMs;
    const candidates = [...this.watches.values()]
      .filter((watch) => watch.record.ticket === ticket && watch.record.asks !== unasked && isRecent(watch))
      .sort((a, b) => (b.airedMs ?? 0) - (a.airedMs ?? 0));
    return candidates.filter(({ job }) => pageKey(job.page) === pageKey(candidates[0].job.page));
  }

  private onJob(job: Job): void {
    const { clock, config } = this.parts;
    const { id, state, acknowledgement: record } = job;
    if (record?.state === "awaited" && !this.watches.has(id))
      this.watches.set(id, { job, record, timer: new Timer(clock) });
    const watch = this.watches.get(job.repeatOf ?? id);
    if (watch?.record.state !== "awaited") return;
    if (id === watch.job.id) watch.job = job;
    // A page in a burst that has only begun may yet give way, or be cut off.
    if (state === "sent") watch.airedMs = clock.monotonicMs();
    if (state === "queued" || state === "sending") return watch.timer.clear();
    if (state !== "sent") return this.giveUp(watch);
    const timeoutMs = 1000 * config.io.acknowledge.timeout_s * (1 + MAX_JITTER * Math.random());
    watch.timer.set(watch.record.asks === "ask" ? REPLY_WINDOW_MS : timeoutMs, () => this.timeOut(watch));
  }

  private hasUnfinished(id: number): boolean {
    return this.parts.queue.unfinished().some(({ job }) => (job.repeatOf ?? job.id) === id);
  }

  private timeOut(watch: Watch): void {
    const { queue, clock, report } = this.parts;
    const { id, ...first } = watch.job;
    const { retriesLeft, retried } = watch.record;
    // The end of a repeat that is under way starts the wait again.
    if (this.hasUnfinished(id)) return;
    if (retriesLeft === 0) {
      report(`warning: page ${id} to ${first.page.capcode} was not acknowledged`);
      return this.giveUp(watch);
    }
    this.note(watch, { retriesLeft: retriesLeft - 1, retried: retried + 1 });
    const time = new Date(clock.now()).toISOString();
    const retry = {
      ...first,
      ...{ state: "queued" as const, acceptedAt: time, notBefore: time, attempts: 0, repeatsLeft: 0, repeatOf: id },
      ...{ startedAt: undefined, finishedAt: undefined, reason: undefined, acknowledgement: undefined },
    };
    queue.add([retry]).catch((error: unknown) => {
      report(`warning: page ${id} could not be sent again: ${messageOf(error)}`);
      if (this.watches.has(id)) this.onJob({ ...watch.job, state: "sent" });
    });
    // Stored at once, so that a reply or a newer page in this same turn finds it to withdraw.
    queue.storeArrivals();
  }

  private giveUp(watch: Watch): void {
    this.note(watch, { state: "unanswered", retriesLeft: 0 });
    this.forgetLater(watch);
  }

  private forgetLater(watch: Watch): void {
    watch.timer.set(REPLY_WINDOW_MS, () => this.watches.delete(watch.job.id));
  }

  private note(watch: Watch, change: Partial<Acknowledgement>): void {
    const { queue, events } = this.parts;
    watch.record = { ...watch.record, ...change };
    const job = queue.annotate(watch.job.id, { acknowledgement: watch.record });
    if (!job) return;
    this.isNoting = true;
    try {
      events.emit("job", job);
    } finally {
      this.isNoting = false;
    }
  }
}
