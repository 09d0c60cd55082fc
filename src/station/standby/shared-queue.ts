/**
 * Keeps the queues of the two stations the same. Each tells the other of every page that it is given and every page
 * that it ends. On a new connection each lists all that it still has, and is told which of those are done.
 *
 * A page that both were given is one job at each. When in doubt, a page goes twice rather than not at all.
 */
import { createHash, randomBytes } from "node:crypto";
import { z } from "zod";
import type { Clock } from "../../common/clock.js";
import { RecentKeys } from "../../common/recent-keys.js";
import type { SentSpeech } from "../calls/sent-speech.js";
import type { Queue, QueueEntry, Sharing } from "../queue.js";
import type { JobTable, NewJob } from "../store/job-table.js";
import type { Job, Pairing } from "../types.js";
import type { NewsItem } from "./heartbeat.js";
import { Ledger, MAX_FINISHED_PAGES, type SharedPage } from "./ledger.js";

/** Less than the time for which a station keeps speech that no job names. */
const SPEECH_KNOWN_MS = 300_000;

const marks = z.object({ own: z.string().optional(), other: z.string().optional() });
/** The marks in it are as its sender has them. */
const newsSchema = z.union([
  z.object({ ended: marks, state: z.enum(["sent", "cancelled", "failed"]), reason: z.string().optional() }),
  z.object({
    waiting: marks.extend({ key: z.string() }),
    job: z.custom<NewJob>((job) => typeof job === "object" && job !== null),
    ageMs: z.number(),
    dueInMs: z.number(),
    repeatOf: marks.optional(),
    /** The speech that the job names, in Base64, unless that has lately been sent. */
    wav: z.string().optional(),
  }),
]);
type News = z.output<typeof newsSchema>;
type Waiting = Extract<News, { waiting: unknown }>;
type Ended = Extract<News, { ended: unknown }>;
type Marks = z.output<typeof marks>;

export interface SharedQueueParts {
  queue: Queue;
  table: JobTable;
  speech: SentSpeech;
  clock: Clock;
  samePageMs: number;
  /** For messages: "the primary" or "the secondary". */
  peerName: string;
  post(item: NewsItem): void;
  isActive(): boolean;
  isPeerFound(): boolean;
}

const swapped = ({ own, other }: Marks): Marks => ({ own: other, other: own });
const markOf = ({ own, other }: Marks): string => own ?? other ?? "";
const isoTime = (ms: number): string => new Date(Math.round(ms)).toISOString();

function keyOf({ page, originalText, stacked, speech, frequency, priority, repeatOf }: NewJob): string {
  const likeness = [
    { ...page, text: originalText ?? page.text },
    stacked,
    speech?.id,
    frequency,
    priority,
    repeatOf !== undefined,
  ];
  return createHash("sha256").update(JSON.stringify(likeness)).digest("base64url").slice(0, 22);
}

export class SharedQueue implements Sharing {
  private readonly ledger: Ledger;
  /** The other station's pages that our disk has yet to take, by their mark. */
  private readonly unstored = new Map<string, Waiting & { heardMs: number }>();
  private readonly unstoredSpeech = new Map<string, Buffer>();
  private isApplyingNews = false;
  private isStoringSpeech = false;
  private toldSpeech: RecentKeys;

  constructor(private readonly parts: SharedQueueParts) {
    const { queue, table, clock, samePageMs } = parts;
    this.ledger = new Ledger(samePageMs);
    this.toldSpeech = new RecentKeys(clock);
    const offsetMs = clock.monotonicMs() - clock.now();
    for (const job of table.finished(MAX_FINISHED_PAGES).reverse()) {
      if (job.pairing) this.ledger.note(job, job.pairing, Date.parse(job.notBefore) + offsetMs);
    }
    for (const entry of queue.unfinished()) {
      const pairing = entry.job.pairing ?? this.mark(entry.job);
      if (!pairing) continue;
      if (!entry.job.pairing) queue.annotate(entry.job.id, { pairing });
      this.ledger.note(entry.job, pairing, entry.dueMs);
    }
  }

  /** Each station has a periodic page of its own, and only that of the one on air says anything. */
  mark(job: NewJob): Pairing | undefined {
    return job.origin === "periodic" ? undefined : { key: keyOf(job), own: randomBytes(12).toString("base64url") };
  }

  copiesOf(job: NewJob, dueMs: number): number[] {
    const twins = job.origin === "periodic" ? [] : this.ledger.twinsOf(keyOf(job), dueMs, "own");
    // With the other station gone, its host may have turned to us with a new page that only reads the same.
    return twins.filter(({ state }) => state !== "sent" || this.parts.isPeerFound()).map(({ jobId }) => jobId);
  }

  noteJob(job: Job, before: Job | undefined): void {
    const { queue, clock, post } = this.parts;
    const { id, pairing, finishedAt } = job;
    if (!pairing) return;
    this.ledger.note(job, pairing, queue.entry(id)?.dueMs ?? clock.monotonicMs());
    if (this.isApplyingNews) return;
    if (!finishedAt && pairing.own !== before?.pairing?.own) post(() => this.describe(id));
    // What a station in standby cannot send, the other may well.
    if (finishedAt && (job.state !== "failed" || this.parts.isActive())) this.tellEnding(pairing, job);
  }

  /** Call on each new connection. */
  listAll(): void {
    this.toldSpeech = new RecentKeys(this.parts.clock);
    for (const { job } of this.parts.queue.unfinished()) this.parts.post(() => this.describe(job.id));
  }

  /** Throws if an item is not news. `wasJammed` says that what the other station sent may have reached nobody. */
  take(items: unknown[], wasJammed: boolean): void {
    const heardMs = this.parts.clock.monotonicMs();
    const endings: Ended[] = [];
    for (const news of items.map((item) => newsSchema.parse(item))) {
      if ("waiting" in news) this.noteWaiting(news, heardMs);
      else if (!wasJammed || news.state === "cancelled") endings.push(news);
    }
    this.storeCopies();
    this.applying(() => this.end(endings));
  }

  /** Call now and then, for when the disk was full. */
  storeCopies(): void {
    const ready = new Map<string, { job: NewJob; dueMs: number }>();
    for (const [mark, news] of this.unstored) {
      const dueMs = news.heardMs + news.dueInMs;
      if (this.recognise(news, dueMs)) this.unstored.delete(mark);
      else if (!this.unstoredSpeech.has(news.job.speech?.id ?? ""))
        ready.set(mark, { job: this.copyOf(news, news.heardMs), dueMs });
    }
    void this.storeSpeech();
    if (ready.size === 0 || !this.applying(() => this.parts.queue.adopt([...ready.values()]))) return;
    for (const mark of ready.keys()) this.unstored.delete(mark);
  }

  private noteWaiting({ wav, ...news }: Waiting, heardMs: number): void {
    if (wav && news.job.speech) this.unstoredSpeech.set(news.job.speech.id, Buffer.from(wav, "base64"));
    this.unstored.set(markOf(news.waiting), { ...news, heardMs });
  }

  /** One at a time. If it fails, the next `storeCopies` tries again for as long as a page needs it. */
  private async storeSpeech(): Promise<void> {
    const [next] = this.unstoredSpeech;
    if (!next || this.isStoringSpeech) return;
    const [id, wav] = next;
    this.isStoringSpeech = true;
    const isStored = (await this.parts.speech.putWav(wav).catch(() => undefined)) !== undefined;
    this.isStoringSpeech = false;
    if (isStored || ![...this.unstored.values()].some(({ job }) => job.speech?.id === id))
      this.unstoredSpeech.delete(id);
    if (isStored) this.storeCopies();
  }

  close(): void {
    this.unstored.clear();
    this.unstoredSpeech.clear();
  }

  private applying<Result>(action: () => Result): Result {
    this.isApplyingNews = true;
    try {
      return action();
    } finally {
      this.isApplyingNews = false;
    }
  }

  private describe(id: number): Waiting | undefined {
    const { queue, clock } = this.parts;
    const entry = queue.entry(id);
    if (!entry?.job.pairing) return undefined;
    const { pairing, repeatOf } = entry.job;
    // These name things in our own database.
    const job = { ...entry.job, id: undefined, pairing: undefined, repeatOf: undefined };
    return {
      wav: job.speech && this.untoldSpeech(job.speech.id),
      ...{ waiting: pairing, job, repeatOf: repeatOf === undefined ? undefined : queue.get(repeatOf)?.pairing },
      ...{ ageMs: clock.now() - Date.parse(job.acceptedAt), dueInMs: entry.dueMs - clock.monotonicMs() },
    };
  }

  private untoldSpeech(id: string): string | undefined {
    if (this.toldSpeech.has(id)) return undefined;
    this.toldSpeech.remember(id, SPEECH_KNOWN_MS);
    return this.parts.speech.wav(id)?.toString("base64");
  }

  /** Each station expires its own. */
  private tellEnding({ own, other }: Pairing, { state, reason }: Pick<Job, "state" | "reason">): void {
    if (state !== "sent" && state !== "cancelled" && state !== "failed") return;
    this.parts.post((): Ended => ({ ended: { own, other }, state, reason }));
  }

  /** Whether we have, or have had, this page. */
  private recognise({ waiting }: Waiting, dueMs: number): boolean {
    const theirs = swapped(waiting);
    const isSingle = waiting.other === undefined;
    const page: SharedPage | undefined =
      this.ledger.find(theirs) ?? (isSingle ? this.ledger.twinsOf(waiting.key, dueMs, "other").at(0) : undefined);
    if (!page) return false;
    const pairing = { key: page.key, own: page.own ?? theirs.own, other: page.other ?? theirs.other };
    const isNews = pairing.own !== page.own || pairing.other !== page.other;
    const job = isNews ? this.parts.queue.annotate(page.jobId, { pairing }) : undefined;
    if (job) this.ledger.note(job, pairing, dueMs);
    // That it once failed here is no reason for the other station not to try.
    if (page.state !== "failed") this.tellEnding({ ...pairing, other: theirs.other ?? pairing.other }, page);
    return true;
  }

  /** The station that was given a page follows its ticket. */
  private copyOf({ waiting, job, ageMs, dueInMs, repeatOf }: Waiting, heardMs: number): NewJob {
    const { clock } = this.parts;
    const thenMs = clock.now() - (clock.monotonicMs() - heardMs);
    return {
      ...job,
      ...{ state: "queued", attempts: 0, startedAt: undefined, reason: undefined, acknowledgement: undefined },
      ...{ acceptedAt: isoTime(thenMs - ageMs), notBefore: isoTime(thenMs + dueInMs) },
      repeatOf: repeatOf && this.ledger.find(swapped(repeatOf))?.jobId,
      pairing: { key: waiting.key, ...swapped(waiting) },
    };
  }

  private end(endings: Ended[]): void {
    const { queue, peerName } = this.parts;
    const groups = new Map<string, { state: Ended["state"]; entries: Set<QueueEntry> }>();
    for (const { ended, state, reason } of endings) {
      for (const mark of [ended.own, ended.other]) this.unstored.delete(mark ?? "");
      const entry = queue.entry(this.ledger.find(swapped(ended))?.jobId ?? NaN);
      if (!entry) continue;
      const why = state === "failed" ? `at ${peerName}: ${reason}` : `${state} by ${peerName}`;
      groups.set(why, { state, entries: (groups.get(why)?.entries ?? new Set<QueueEntry>()).add(entry) });
    }
    for (const [why, { state, entries }] of groups) queue.finishElsewhere([...entries], state, why);
  }
}
