// The options that pass the pages of `listen` on to other systems.
import { hostname } from "node:os";
import { type Command, Option } from "commander";
import type { Page } from "../../codec/page.js";
import { systemClock } from "../../common/clock.js";
import { UsageError } from "../../common/errors.js";
import { type FeedSettings, isFeedUrl, KEY_PATTERN, URL_FORMS } from "../../outputs/feeds/feed-settings.js";
import { FEED_TYPES, type FeedStatus } from "../../outputs/feeds/feed-types.js";
import { MemoryLog } from "../../outputs/feeds/memory-log.js";

const MAX_BUFFER_PAGES = 100_000;
const CLOSING_GRACE_MS = 3000;

export interface FeedFlags {
  mqtt?: string;
  webhook?: string;
  webhookToken?: string;
  pagermon?: string;
  pagermonKey?: string;
  site?: string;
  feedBuffer: string;
}

export interface RunningFeeds {
  page(page: Page): void;
  status(): FeedStatus[];
  /** Gives the feeds a few seconds to finish. Resolves to a line of counts for each. */
  close(): Promise<string[]>;
}

export function addFeedOptions(command: Command): void {
  const secret = (flags: string, description: string, variable: string): Option =>
    new Option(flags, description).env(variable);
  command
    .addOption(
      secret("--mqtt <url>", "publish pages and status to mqtt://[USER:PASSWORD@]HOST[/PREFIX]", "PAGEWAVE_MQTT"),
    )
    .option("--webhook <url>", "post each page as JSON")
    .addOption(secret("--webhook-token <token>", "a bearer token for the webhook", "PAGEWAVE_WEBHOOK_TOKEN"))
    .option("--pagermon <url>", "post pages to a PagerMon server")
    .addOption(secret("--pagermon-key <key>", "PagerMon's API key", "PAGEWAVE_PAGERMON_KEY"))
    .option("--site <name>", "this receiver's name in feeds (default: the host name)")
    .option("--feed-buffer <pages>", "how many pages wait for a feed that is down", "10000");
}

function feedSettings(flags: FeedFlags): FeedSettings[] {
  const keys = { mqtt: undefined, webhook: flags.webhookToken, pagermon: flags.pagermonKey };
  return FEED_TYPES.flatMap((type) => {
    const [url, key] = [flags[type], keys[type]];
    if (url === undefined) return [];
    if (!isFeedUrl(type, url)) throw new UsageError(`--${type} must be ${URL_FORMS[type]}`);
    if (type === "pagermon" && !key) {
      throw new UsageError("--pagermon needs the server's API key: give --pagermon-key, or set PAGEWAVE_PAGERMON_KEY");
    }
    if (key && !KEY_PATTERN.test(key)) throw new UsageError(`the key for --${type} must be ASCII, with no spaces`);
    return [{ type, url, key }];
  });
}

function describe({ name, delivered, dropped, pending }: FeedStatus): string {
  return `${name}: ${delivered} delivered, ${dropped + pending} dropped`;
}

/** Throws a UsageError for a bad option, before it connects to anything. */
export async function startFeedsFromFlags(flags: FeedFlags, report: (line: string) => void): Promise<RunningFeeds> {
  const settings = feedSettings(flags);
  const { site = hostname(), feedBuffer } = flags;
  if (!/^[^\p{Cc}]{1,64}$/u.test(site)) throw new UsageError("--site must be a name of 1 to 64 characters");
  if (!/^[1-9]\d*$/.test(feedBuffer) || Number(feedBuffer) > MAX_BUFFER_PAGES) {
    throw new UsageError(`--feed-buffer must be a whole number from 1 to ${MAX_BUFFER_PAGES}; got "${feedBuffer}"`);
  }
  const log = new MemoryLog(Number(feedBuffer));
  const services = { log, origin: { site, stream: systemClock.now() }, clock: systemClock, report };
  const feeds =
    settings.length > 0 ? await (await import("../../outputs/feeds/open-feeds.js")).openFeeds(settings, services) : [];
  const status = (): FeedStatus[] => feeds.map((feed) => feed.status());
  return {
    page(page) {
      if (feeds.length > 0) log.append(page);
      for (const feed of feeds) feed.wake();
    },
    status,
    async close() {
      await Promise.all(feeds.map((feed) => feed.close(CLOSING_GRACE_MS)));
      return status().map(describe);
    },
  };
}
