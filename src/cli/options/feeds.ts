// The options that pass pages on to other systems. `listen` has them all, and `decode` has --exec.
import { hostname } from "node:os";
import { isDeepStrictEqual } from "node:util";
import { type Command, Option } from "commander";
import { systemClock } from "../../common/clock.js";
import { checkNamed, UsageError } from "../../common/errors.js";
import {
  type BodyTemplate,
  compileTemplate,
  CONTENT_TYPE_FORMS,
  readContentType,
} from "../../outputs/feeds/body-template.js";
import {
  DEFAULT_DISCOVERY_PREFIX,
  DEFAULT_EXEC_SECONDS,
  DISCOVERY_PREFIX_PATTERN,
  type FeedSettings,
  isFeedUrl,
  KEY_PATTERN,
  MAX_EXEC_SECONDS,
  URL_FORMS,
} from "../../outputs/feeds/feed-settings.js";
import { type FeedStatus, URL_FEED_TYPES, type UrlFeedType } from "../../outputs/feeds/feed-types.js";
import { MemoryLog } from "../../outputs/feeds/memory-log.js";
import type { RuledPage } from "../../outputs/ruled-page.js";
import { checkNeeds, type Need } from "./needs.js";
import { parseSeconds } from "./radio.js";
import { repeatable } from "./repeatable.js";
import { capcodeSelection, type RuleFlags } from "./rules.js";

const DEFAULT_BUFFER_PAGES = "10000";
const MAX_BUFFER_PAGES = 100_000;
const CLOSING_GRACE_MS = 3000;

export interface FeedFlags extends RuleFlags {
  exec?: string[];
  execTimeout?: string;
  alertsOnly?: boolean;
  mqtt?: string;
  homeAssistant?: string | true;
  webhook?: string;
  webhookToken?: string;
  webhookBody?: string;
  webhookType?: string;
  pagermon?: string;
  pagermonKey?: string;
  pagermonFunction?: boolean;
  site?: string;
  feedBuffer?: string;
  /** The flags of `OWN_FLAGS` in the order of the command line, which says whose each is. */
  feedOrder?: [keyof FeedFlags, unknown][];
  /** What the environment says for those flags, since the parser drops it for any that is given. */
  feedEnvironment?: FeedFlags;
}

/** What each feed of a type has for itself. */
const OWN_FLAGS: Record<UrlFeedType, (keyof FeedFlags)[]> = {
  mqtt: ["mqtt", "homeAssistant"],
  webhook: ["webhook", "webhookToken", "webhookBody", "webhookType"],
  pagermon: ["pagermon", "pagermonKey", "pagermonFunction"],
};

const KEY_FLAGS: Partial<Record<keyof FeedFlags, string>> = {
  webhookToken: "--webhook-token",
  pagermonKey: "--pagermon-key",
};

export interface RunningFeeds {
  page(page: RuledPage): void;
  status(): FeedStatus[];
  /** Resolves when no page waits. */
  drained(): Promise<void>;
  /** Gives the feeds a few seconds to finish. Resolves to a line of counts for each. */
  close(): Promise<string[]>;
}

export function addExecOptions(command: Command): void {
  command
    .option(
      "--exec <command>",
      "run this for each page, which is JSON on its stdin and in PAGEWAVE_TEXT and the like",
      repeatable,
    )
    .option("--exec-timeout <seconds>", `stop a run after this long (default: ${DEFAULT_EXEC_SECONDS})`)
    .option("--alerts-only", "give --exec and other feeds only the pages that are alerts");
}

export function addFeedOptions(command: Command): void {
  const secret = (flags: string, description: string, variable: string): Option =>
    new Option(flags, description).env(variable);
  addExecOptions(command);
  command
    .addOption(
      secret("--mqtt <url>", "publish pages and status to mqtt://[USER:PASSWORD@]HOST[/PREFIX]", "PAGEWAVE_MQTT"),
    )
    .option("--home-assistant [prefix]", "announce this receiver by Home Assistant's MQTT discovery")
    .addOption(
      secret(
        "--webhook <url>",
        "post each page as JSON; repeat for more, each followed by its own options",
        "PAGEWAVE_WEBHOOK",
      ),
    )
    .addOption(secret("--webhook-token <token>", "a bearer token for the webhook", "PAGEWAVE_WEBHOOK_TOKEN"))
    .addOption(
      secret("--webhook-body <template>", 'post this instead, such as {"text":"{{message}}"}', "PAGEWAVE_WEBHOOK_BODY"),
    )
    .option("--webhook-type <type>", `the body's type: ${CONTENT_TYPE_FORMS} (default: json)`)
    .option("--pagermon <url>", "post pages to a PagerMon server")
    .addOption(secret("--pagermon-key <key>", "PagerMon's API key", "PAGEWAVE_PAGERMON_KEY"))
    .option("--pagermon-function", "append the function bits to each address, as PagerMon's sendFunctionCode does")
    .option("--site <name>", "this receiver's name in feeds (default: the host name)")
    .option("--feed-buffer <pages>", "how many pages wait for a feed that is down", DEFAULT_BUFFER_PAGES);
  for (const option of command.options) {
    const name = option.attributeName() as keyof FeedFlags;
    if (!Object.values(OWN_FLAGS).flat().includes(name)) continue;
    command.on(`option:${option.name()}`, () => {
      const { feedOrder = [], feedEnvironment, [name]: value } = command.opts();
      command.setOptionValue("feedOrder", [...feedOrder, [name, value]]);
      const usual = option.envVar && process.env[option.envVar];
      command.setOptionValue("feedEnvironment", { ...feedEnvironment, [name]: usual });
    });
  }
}

/** Keys that were each meant for the address after them would each go to the wrong service. */
function checkKeyOrder(type: UrlFeedType, names: (keyof FeedFlags)[]): void {
  const first = names.indexOf(type);
  if (first === names.lastIndexOf(type)) return;
  const key = names.slice(0, first).find((name) => KEY_FLAGS[name] && names.includes(name, first));
  if (!key) return;
  throw new UsageError(`${KEY_FLAGS[key]} stands both before and after a --${type}; put each after its own address`);
}

/**
 * The flags as each feed of a type sees them. An option belongs to the address before it, so that one service is not sent
 * another's token. One that comes before any address, or from the environment, holds for all.
 */
function flagsOfEach(type: UrlFeedType, flags: FeedFlags): FeedFlags[] {
  const given = (flags.feedOrder ?? []).filter(([name]) => OWN_FLAGS[type].includes(name));
  const names = given.map(([name]) => name);
  if (!names.includes(type)) return flags[type] === undefined ? [] : [flags];
  checkKeyOrder(type, names);
  const shared = { ...flags, ...Object.fromEntries(names.map((name) => [name, flags.feedEnvironment?.[name]])) };
  const feeds: FeedFlags[] = [];
  for (const [name, value] of given) {
    if (name === type) feeds.push({ ...shared });
    Object.assign(feeds.at(-1) ?? shared, { [name]: value });
  }
  // The same feed twice would get every page twice.
  return feeds.filter((feed, index) => !feeds.slice(0, index).some((other) => isDeepStrictEqual(other, feed)));
}

function feedNeeds(flags: FeedFlags): Need[] {
  const has = (...names: (keyof FeedFlags)[]): boolean => names.some((name) => flags[name] !== undefined);
  const hasFeed = has("exec", ...URL_FEED_TYPES);
  return [
    ["--exec-timeout", flags.execTimeout, "--exec", has("exec")],
    ["--home-assistant", flags.homeAssistant, "--mqtt", has("mqtt")],
    ["--webhook-body", flags.webhookBody, "--webhook", has("webhook")],
    ["--webhook-type", flags.webhookType, "--webhook-body", has("webhookBody")],
    ["--pagermon-function", flags.pagermonFunction, "--pagermon", has("pagermon")],
    ["--alerts-only", flags.alertsOnly, "--alert or --alert-capcode", has("alert", "alertCapcode")],
    ["--alerts-only", flags.alertsOnly, "--exec or another feed; to print only some pages, use --match", hasFeed],
  ];
}

function templateOf({ webhookBody, webhookType }: FeedFlags): BodyTemplate | undefined {
  if (webhookBody === undefined) return undefined;
  const kind = readContentType(webhookType);
  if (!kind) throw new UsageError(`--webhook-type must be ${CONTENT_TYPE_FORMS}; got "${webhookType}"`);
  return checkNamed("--webhook-body", () => compileTemplate(webhookBody, kind), " ");
}

function discoveryPrefixOf({ homeAssistant }: FeedFlags): string | undefined {
  if (homeAssistant === true) return DEFAULT_DISCOVERY_PREFIX;
  if (homeAssistant === undefined || DISCOVERY_PREFIX_PATTERN.test(homeAssistant)) return homeAssistant;
  throw new UsageError(`--home-assistant takes a topic such as ${DEFAULT_DISCOVERY_PREFIX}; got "${homeAssistant}"`);
}

function execSettings({ exec: commands = [], execTimeout = String(DEFAULT_EXEC_SECONDS) }: FeedFlags): FeedSettings[] {
  const timeoutMs = 1000 * parseSeconds(execTimeout, "--exec-timeout", MAX_EXEC_SECONDS);
  return commands.map((command) => {
    if (command.trim() === "") throw new UsageError("--exec needs a command, such as 'cat >> pages.jsonl'");
    return { type: "exec", command, timeoutMs };
  });
}

function urlSettings(type: UrlFeedType, flags: FeedFlags): FeedSettings {
  checkNeeds(feedNeeds(flags));
  const own = {
    mqtt: () => ({ key: undefined, discoveryPrefix: discoveryPrefixOf(flags) }),
    webhook: () => ({ key: flags.webhookToken, template: templateOf(flags) }),
    pagermon: () => ({ key: flags.pagermonKey, appendFunction: flags.pagermonFunction }),
  }[type]();
  const url = flags[type] ?? "";
  if (!isFeedUrl(type, url)) throw new UsageError(`--${type} must be ${URL_FORMS[type]}`);
  if (type === "pagermon" && !own.key) {
    throw new UsageError("--pagermon needs the server's API key: give --pagermon-key, or set PAGEWAVE_PAGERMON_KEY");
  }
  if (own.key && !KEY_PATTERN.test(own.key))
    throw new UsageError(`the key for --${type} must be ASCII, with no spaces`);
  return { type, url, ...own };
}

function feedSettings(flags: FeedFlags): FeedSettings[] {
  checkNeeds(feedNeeds(flags));
  const remote = URL_FEED_TYPES.flatMap((type) => flagsOfEach(type, flags).map((own) => urlSettings(type, own)));
  return [...remote, ...execSettings(flags)];
}

function describe({ name, delivered, dropped, pending }: FeedStatus): string {
  return `${name}: ${delivered} delivered, ${dropped + pending} dropped`;
}

/** Throws a UsageError for a bad option, before it connects to anything. */
export async function startFeedsFromFlags(flags: FeedFlags, report: (line: string) => void): Promise<RunningFeeds> {
  const settings = feedSettings(flags);
  const { site = hostname(), feedBuffer = DEFAULT_BUFFER_PAGES } = flags;
  if (!/^[^\p{Cc}]{1,64}$/u.test(site)) throw new UsageError("--site must be a name of 1 to 64 characters");
  if (!/^[1-9]\d*$/.test(feedBuffer) || Number(feedBuffer) > MAX_BUFFER_PAGES) {
    throw new UsageError(`--feed-buffer must be a whole number from 1 to ${MAX_BUFFER_PAGES}; got "${feedBuffer}"`);
  }
  const log = new MemoryLog(Number(feedBuffer));
  const selection = capcodeSelection(flags);
  const services = {
    log,
    capcodes: () => selection,
    origin: { site, stream: systemClock.now() },
    clock: systemClock,
    report,
  };
  const feeds =
    settings.length > 0 ? await (await import("../../outputs/feeds/open-feeds.js")).openFeeds(settings, services) : [];
  const status = (): FeedStatus[] => feeds.map((feed) => feed.status());
  return {
    page(page) {
      // Left out here, other pages cannot push an alert out of the buffer.
      if (feeds.length === 0 || (flags.alertsOnly && !page.alert)) return;
      log.append(page);
      for (const feed of feeds) feed.wake();
    },
    status,
    drained: async () => void (await Promise.all(feeds.map((feed) => feed.drained()))),
    async close() {
      await Promise.all(feeds.map((feed) => feed.close(CLOSING_GRACE_MS)));
      return status().map(describe);
    },
  };
}
