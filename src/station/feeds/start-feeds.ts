/** Joins a station's page log to its feeds, and to the other sites. */
import { createHash } from "node:crypto";
import { UsageError } from "../../common/errors.js";
import type { FeedSettings } from "../../outputs/feeds/feed-settings.js";
import { cursorKey, openFeeds } from "../../outputs/feeds/open-feeds.js";
import type { StationCore } from "../core.js";
import type { LogEntry, LogRecord } from "../store/log-types.js";
import type { StationStatus } from "../types.js";
import type { SitesConfig } from "./config.js";
import { StationFeedLog } from "./feed-log.js";
import { type Merged, sightingOf, SiteMerger } from "./merge.js";
import type { PageMessage } from "./site-messages.js";

/** What is not delivered by then waits in the log for the next start. */
const CLOSING_GRACE_MS = 1000;

export interface StationFeeds {
  status(): Pick<StationStatus, "feeds" | "sites">;
  close(): Promise<void>;
}

/** Tells how much longer each new entry waits for other sites' copies. */
function holdTimes({ events, clock, store }: StationCore, holdMs: number): (id: number) => number {
  const dueMs = new Map<number, number>();
  let newestId = store.log.lastId();
  events.on("page", ({ id }) => {
    for (const [heldId, timeMs] of dueMs) {
      if (timeMs > clock.monotonicMs()) break;
      dueMs.delete(heldId);
    }
    if (id > newestId) dueMs.set((newestId = id), clock.monotonicMs() + holdMs);
  });
  return (id) => (dueMs.get(id) ?? 0) - clock.monotonicMs();
}

async function followSites(
  core: StationCore,
  sites: SitesConfig,
  resend: (entry: LogEntry) => void,
  report: (line: string) => void,
) {
  const { config, store, reception, events, writer, counters, clock } = core;
  const merger = new SiteMerger(store.log, 1000 * sites.window_s, config.name, 1000 * config.filter.dedupe_s);
  const entryOf = (merged: Merged | undefined): LogEntry | undefined => {
    // Feeds read the log, so they wait until the transaction is over.
    if (merged?.isRepaired) queueMicrotask(() => resend(merged.entry));
    return merged?.entry;
  };
  reception.record = (record) => entryOf(merger.merge({ ...record, sites: [sightingOf(record, config.name)] }));

  function mergeRemote(message: PageMessage, site: string): LogEntry[] {
    const record: LogRecord & Pick<PageMessage, "stream" | "id"> = { ...message };
    delete record.stream;
    delete record.id;
    const verdict = reception.screen(record);
    if (verdict === "drop") return [];
    const copy = {
      ...record,
      ...(verdict === "alert" && { alert: true }),
      sites: record.sites ?? [sightingOf(record, site)],
    };
    return [entryOf(merger.merge(copy)) ?? []].flat();
  }

  const { SiteSubscriber } = await import("./site-subscriber.js");
  return new SiteSubscriber({
    url: new URL(sites.url),
    clientId: `pagewave${createHash("sha256")
      .update(`${config.name} ${core.streams.streamOf(0)}`)
      .digest("hex")
      .slice(0, 12)}`,
    log: store.log,
    store(pages, site, alsoWrite) {
      const newestId = store.log.lastId();
      const entries = writer.now(() => {
        alsoWrite();
        return pages.flatMap((page) => mergeRemote(page, site));
      });
      const added = new Map(entries.filter(({ id }) => id > newestId).map((entry) => [entry.id, entry]));
      counters.received += added.size;
      counters.damaged += [...added.values()].filter(({ complete }) => !complete).length;
      for (const entry of entries) events.emit("page", entry);
    },
    changed: () => void events.emit("status"),
    clock,
    report,
  });
}

/** Each feed keeps its place in the log under a name of its own. */
export function checkFeedNames(feeds: FeedSettings[]): void {
  const keys = feeds.map(cursorKey);
  const twin = keys.findIndex((key, index) => keys.indexOf(key) < index);
  if (twin >= 0) throw new UsageError(`feed[${twin + 1}].name must be set, and differ from that of every other feed`);
}

export async function startFeeds(core: StationCore, report: (line: string) => void): Promise<StationFeeds> {
  const { config, events, clock, aliasBook } = core;
  const log = new StationFeedLog(core);
  checkFeedNames(config.feed);

  const stream = core.streams.current;
  const holdMs = config.sites && holdTimes(core, 1000 * config.sites.hold_s);
  const feeds = await openFeeds(config.feed, {
    log,
    origin: { site: config.name, stream },
    holdMs,
    aliasBook,
    capcodes: () => core.reception.rules.capcodes(),
    clock,
    report,
  });
  const wake = (): void => feeds.forEach((feed) => feed.wake());
  events.on("page", wake);
  const resend = (entry: LogEntry): void => feeds.forEach((feed) => feed.resend(log.named(entry)));
  const subscriber = config.sites && (await followSites(core, config.sites, resend, report));

  let last: ReturnType<StationFeeds["status"]> | undefined;
  const status: StationFeeds["status"] = () =>
    last ?? { feeds: feeds.map((feed) => feed.status()), sites: subscriber?.status() ?? [] };
  return {
    status,
    async close() {
      events.off("page", wake);
      await Promise.all([subscriber?.close(), ...feeds.map((feed) => feed.close(CLOSING_GRACE_MS))]);
      // The log closes next, and the status may still be asked for.
      last = status();
    },
  };
}
