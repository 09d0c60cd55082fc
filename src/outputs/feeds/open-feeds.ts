import { createHash } from "node:crypto";
import { redacted, screenPage } from "../rules/screen.js";
import type { FeedSettings } from "./feed-settings.js";
import type { Destination, NumberedPage, Origin } from "./feed-types.js";
import { Feed, type FeedParts } from "./feed.js";
import type { PageReplay } from "./mqtt.js";
import { pagermon } from "./pagermon.js";
import { webhook } from "./webhook.js";

const REPLAY_PAGES = 50;

export interface FeedServices extends Pick<FeedParts, "log" | "holdMs" | "clock" | "report"> {
  origin: Origin;
}

/** Only the host is shown, as the rest of an address may be a secret. */
function namesOf(feeds: FeedSettings[]): string[] {
  const names = feeds.map(({ name, type, url }) => name ?? `${type} ${new URL(url).host}`);
  return names.map((name, index) => (names.indexOf(name) < index ? `${name} (${index + 1})` : name));
}

/** A feed with no name is known by its address, less the password, which may change. */
export function cursorKey({ name, type, url }: Pick<FeedSettings, "name" | "type" | "url">): string {
  const { host, pathname, search } = new URL(url);
  return `feed:${
    name ??
    `${type}:${createHash("sha256")
      .update(host + pathname + search)
      .digest("hex")
      .slice(0, 16)}`
  }`;
}

function selector({ selection = {} }: FeedSettings): FeedParts["select"] {
  return (page: NumberedPage & { alert?: boolean }) => {
    if (screenPage(page, selection) === "drop" || (selection.alertsOnly && !page.alert)) return undefined;
    return selection.redact ? redacted(page) : page;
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
  const url = new URL(feed.url);
  if (feed.type === "webhook") return webhook(url, origin, feed.key);
  if (feed.type === "pagermon") return pagermon(url, feed.key ?? "", origin.site, parts.clock);
  const { mqtt } = await import("./mqtt.js");
  return mqtt(url, origin, historyOf(parts), (line) => parts.report(`${parts.name}: ${line}`));
}

/** Does not wait for any destination: one that is down is reported and tried again. */
export async function openFeeds(settings: FeedSettings[], { origin, ...services }: FeedServices): Promise<Feed[]> {
  const names = namesOf(settings);
  const feeds: Feed[] = [];
  for (const [index, feed] of settings.entries()) {
    const parts = { ...services, name: names[index], key: cursorKey(feed), select: selector(feed) };
    feeds.push(new Feed({ ...parts, destination: await destinationOf(feed, parts, origin) }));
  }
  return feeds;
}
