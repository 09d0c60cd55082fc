import { createHash } from "node:crypto";
import type { AliasBook } from "../aliases/alias-book.js";
import { type CapcodeSelection, withWantedMembers } from "../capcode-filter.js";
import { redacted, screenPage } from "../rules/screen.js";
import { exec } from "./exec.js";
import type { FeedSettings } from "./feed-settings.js";
import type { Destination, Origin } from "./feed-types.js";
import { Feed, type FeedParts } from "./feed.js";
import type { PageReplay } from "./mqtt.js";
import { pagermon } from "./pagermon.js";
import { webhook } from "./webhook.js";

const REPLAY_PAGES = 50;

export interface FeedServices extends Pick<FeedParts, "log" | "holdMs" | "clock" | "report"> {
  origin: Origin;
  /** For a log whose pages have no names yet. */
  aliasBook?: AliasBook;
  /** The capcodes that the rules keep. A group call in the log still names the members that they leave out. */
  capcodes?(): CapcodeSelection;
}

/** Only the host is shown, as the rest of an address, or a command, may be a secret. */
function namesOf(feeds: FeedSettings[]): string[] {
  const names = feeds.map(
    (feed) => feed.name ?? (feed.type === "exec" ? feed.type : `${feed.type} ${new URL(feed.url).host}`),
  );
  return names.map((name, index) => (names.indexOf(name) < index ? `${name} (${index + 1})` : name));
}

/** What a feed with no name is known by: its command, or its address less the password, which may change. */
function identityOf(feed: FeedSettings): string {
  if (feed.type === "exec") return feed.command;
  const { host, pathname, search } = new URL(feed.url);
  return host + pathname + search;
}

export function cursorKey(feed: FeedSettings): string {
  return `feed:${feed.name ?? `${feed.type}:${createHash("sha256").update(identityOf(feed)).digest("hex").slice(0, 16)}`}`;
}

function selector({ type, selection = {} }: FeedSettings, { aliasBook, capcodes }: FeedServices): FeedParts["select"] {
  return (page) => {
    if ((selection.alertsOnly && !page.alert) || screenPage(page, selection) === "drop") return undefined;
    // PagerMon is sent a page for each member.
    const own = type === "pagermon" ? withWantedMembers(page, [capcodes?.() ?? {}, selection]) : page;
    if (!own) return undefined;
    const named = aliasBook?.name(own) ?? own;
    return selection.redact ? redacted(named) : named;
  };
}

/** Goes back no further than the first page that the feed itself was given. */
function historyOf({ log, key, select }: Omit<FeedParts, "destination">): PageReplay {
  const startId = log.cursor(`${key}:start`) ?? log.lastId();
  log.setCursor(`${key}:start`, startId);
  return (afterId) => {
    const pages = log.after(Math.max(afterId, startId), REPLAY_PAGES);
    const more = pages.length === REPLAY_PAGES;
    return {
      pages: pages.flatMap((page) => select(page) ?? []),
      last: more ? pages[pages.length - 1].id : log.lastId(),
      more,
    };
  };
}

async function destinationOf(
  feed: FeedSettings,
  parts: Omit<FeedParts, "destination">,
  origin: Origin,
): Promise<Destination> {
  if (feed.type === "exec") return exec(feed, origin, parts.clock);
  if (feed.type === "webhook") return webhook(feed, origin);
  if (feed.type === "pagermon") return pagermon(feed, origin.site, parts.clock);
  const { mqtt } = await import("./mqtt.js");
  return mqtt(feed, origin, historyOf(parts), (line) => parts.report(`${parts.name}: ${line}`));
}

/** Does not wait for any destination: one that is down is reported and tried again. */
export async function openFeeds(settings: FeedSettings[], services: FeedServices): Promise<Feed[]> {
  const names = namesOf(settings);
  const feeds: Feed[] = [];
  for (const [index, feed] of settings.entries()) {
    const parts = { ...services, name: names[index], key: cursorKey(feed), select: selector(feed, services) };
    feeds.push(new Feed({ ...parts, destination: await destinationOf(feed, parts, services.origin) }));
  }
  return feeds;
}
