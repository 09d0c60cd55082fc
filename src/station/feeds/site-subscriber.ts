/**
 * Follows the sites on a broker. For each stream of pages it stores the id up to which it has them all, and asks the
 * site for what follows whenever the site appears or an id is skipped. So nothing rests on the broker's memory.
 */
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import { Broker, parsePayload } from "../../outputs/feeds/broker.js";
import type { PageLog } from "../store/log-types.js";
import type { StationStatus } from "../types.js";
import { pageMessage, type PageMessage, replayMessage, siteName, statusMessage } from "./site-messages.js";

const MAX_SITES = 256;
const MAX_MESSAGE_BYTES = 4 * 2 ** 20;
/** How long a question is left to be answered before a skipped id raises it again. */
const ASK_AGAIN_MS = 5000;
const COMPLAINT_INTERVAL_MS = 60_000;

export interface SubscriberParts {
  url: URL;
  /** The same after a restart, so that the broker keeps pages meanwhile. */
  clientId: string;
  log: PageLog;
  /** Logs the pages and runs `alsoWrite` in one transaction. Throws if the disk refuses. */
  store(pages: PageMessage[], site: string, alsoWrite: () => void): void;
  changed(): void;
  clock: Clock;
  report(line: string): void;
}

interface Site {
  online: boolean;
  lastHeard?: string;
  askedMs?: number;
}

const cursorName = (site: string, stream: number): string => `site:${site}:${stream}`;

export class SiteSubscriber {
  readonly #sites = new Map<string, Site>();
  readonly #broker: Broker;
  /** The streams of which the disk has refused pages, by site. */
  readonly #refused = new Map<string, Set<number>>();
  #cancelRetry?: () => void;
  #complainedMs = -Infinity;
  #isClosed = false;

  constructor(private readonly parts: SubscriberParts) {
    const report = (line: string): void => parts.report(`sites at ${parts.url.host}: ${line}`);
    this.#broker = new Broker(parts.url, { clientId: parts.clientId, clean: false }, report);
    const { client } = this.#broker;
    const topics = (["pages", "replay", "status"] as const).map((kind) => this.#broker.topic(kind));
    // Subscribing anew brings each site's retained status, and with it a catch-up.
    client.on("connect", () => {
      client.subscribe(
        topics,
        { qos: 1 },
        (error) => error && client.connected && report(`cannot subscribe: ${error.message}`),
      );
    });
    client.on("close", () => {
      const wereOnline = [...this.#sites.values()].filter((site) => site.online);
      for (const site of wereOnline) site.online = false;
      if (wereOnline.length > 0 && !this.#isClosed) parts.changed();
    });
    // The broker is answered only after this returns, when the page is on disk.
    client.on("message", (topic, payload) => {
      try {
        if (!this.#isClosed) this.#receive(topic, payload);
      } catch (error) {
        const nowMs = parts.clock.monotonicMs();
        if (nowMs - this.#complainedMs < COMPLAINT_INTERVAL_MS) return;
        this.#complainedMs = nowMs;
        report(`ignoring a message on ${topic.slice(0, 200)}: ${messageOf(error)}`);
      }
    });
  }

  status(): StationStatus["sites"] {
    return [...this.#sites]
      .map(([site, { online, lastHeard }]) => ({ site, online, lastHeard }))
      .sort((a, b) => a.site.localeCompare(b.site));
  }

  close(): Promise<void> {
    this.#isClosed = true;
    this.#cancelRetry?.();
    return this.#broker.close();
  }

  #receive(topic: string, payload: Buffer): void {
    const [level, kind] = topic.split("/").slice(-2);
    const name = decodeURIComponent(level);
    if (!siteName.safeParse(name).success) throw new Error("a site's name must be 1 to 64 characters");
    if (payload.length > MAX_MESSAGE_BYTES) throw new Error("it is over 4 MiB");
    // An empty retained message is how a site is removed from a broker.
    if (kind === "status" && payload.length === 0) return void (this.#sites.delete(name) && this.parts.changed());
    const json = parsePayload(payload);
    if (kind === "status") this.#takeStatus(name, json);
    else if (kind === "pages") this.#takePage(name, json);
    else this.#takeReplay(name, json);
  }

  #site(name: string): Site {
    const site = this.#sites.get(name) ?? { online: false };
    if (!this.#sites.has(name) && this.#sites.size >= MAX_SITES) throw new Error(`there are over ${MAX_SITES} sites`);
    this.#sites.set(name, site);
    return site;
  }

  #takeStatus(name: string, json: unknown): void {
    const { data } = statusMessage.safeParse(json);
    if (!data) throw new Error("it is not a status");
    this.#site(name).online = data.online;
    this.parts.changed();
    if (data.online && data.stream !== undefined) this.#ask(name, data.stream);
  }

  #takePage(name: string, json: unknown): void {
    const { data: page, error } = pageMessage.safeParse(json);
    if (!page) throw new Error(`it is not a page: check ${error.issues[0].path.join(".") || "its JSON"}`);
    const { stream, id } = page;
    if (stream === undefined || id === undefined) return void this.#store(name, [page]);
    const isUnbroken = this.#store(name, [page], { stream, after: id - 1, last: id });
    const sinceAskedMs = this.parts.clock.monotonicMs() - (this.#site(name).askedMs ?? -Infinity);
    if (!isUnbroken && sinceAskedMs > ASK_AGAIN_MS) this.#ask(name, stream);
  }

  #takeReplay(name: string, json: unknown): void {
    const { data: replay } = replayMessage.safeParse(json);
    if (!replay) throw new Error("it is not a replay");
    const hadId = this.#hasUpTo(name, replay.stream);
    this.#site(name).askedMs = undefined;
    this.#store(
      name,
      replay.pages.flatMap((page) => pageMessage.safeParse(page).data ?? []),
      replay,
    );
    if (replay.more && this.#hasUpTo(name, replay.stream) > hadId) this.#ask(name, replay.stream);
  }

  #hasUpTo(name: string, stream: number): number {
    return this.parts.log.cursor(cursorName(name, stream)) ?? 0;
  }

  /** Returns whether the pages follow on from those that we have. */
  #store(name: string, pages: PageMessage[], span?: { stream: number; after: number; last: number }): boolean {
    const site = this.#site(name);
    const hadId = span ? this.#hasUpTo(name, span.stream) : 0;
    const isUnbroken = span !== undefined && span.after <= hadId;
    try {
      this.parts.store(pages, name, () => {
        if (isUnbroken && span.last > hadId) this.parts.log.setCursor(cursorName(name, span.stream), span.last);
      });
    } catch (error) {
      if (span) this.#askLater(name, span.stream);
      throw error;
    }
    for (const { time } of pages) if (time > (site.lastHeard ?? "")) site.lastHeard = time;
    return isUnbroken;
  }

  /** A site that hears nothing more would never show that pages are missing. */
  #askLater(name: string, stream: number): void {
    this.#refused.set(name, (this.#refused.get(name) ?? new Set<number>()).add(stream));
    this.#cancelRetry ??= this.parts.clock.after(ASK_AGAIN_MS, () => {
      this.#cancelRetry = undefined;
      for (const [site, streams] of this.#refused) for (const each of streams) this.#ask(site, each);
      this.#refused.clear();
    });
  }

  #ask(name: string, stream: number): void {
    this.#site(name).askedMs = this.parts.clock.monotonicMs();
    this.#broker.tell("ask", name, JSON.stringify({ stream, after: this.#hasUpTo(name, stream) }));
  }
}
