/** The `[[feed]]` and `[sites]` tables of a station's configuration. */
import { z } from "zod";
import { flag, oneOf, seconds, table, text } from "../../common/config-values.js";
import { compileTemplate, CONTENT_TYPE_FORMS, readContentType } from "../../outputs/feeds/body-template.js";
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
import { FEED_TYPES, type FeedType } from "../../outputs/feeds/feed-types.js";
import { readOrComplain, selectionKeys } from "../config/filter.js";

const DISCOVERY = `must be true, or Home Assistant's discovery prefix, such as "${DEFAULT_DISCOVERY_PREFIX}"`;

const destinationKeys = {
  url: z.string({ error: "must be the address to send to, in quotes" }).optional(),
  key: text(KEY_PATTERN, "ASCII with no spaces, in quotes").optional(),
  body: z.string({ error: "must be a template, in 'single quotes'" }).optional(),
  content_type: z.string({ error: `must be ${CONTENT_TYPE_FORMS}` }).optional(),
  append_function: flag(false).unwrap().optional(),
  home_assistant: z.union([z.boolean(), z.string().regex(DISCOVERY_PREFIX_PATTERN, DISCOVERY)], DISCOVERY).optional(),
  command: text(/^(?!\s*$)[^\0]+$/, "a shell command, in quotes").optional(),
  timeout_s: seconds(0.1, MAX_EXEC_SECONDS).optional(),
};

type DestinationKey = keyof typeof destinationKeys;
type Given = z.output<z.ZodObject<typeof destinationKeys>> & { type: FeedType };

const KEYS_OF: Record<FeedType, DestinationKey[]> = {
  mqtt: ["url", "home_assistant"],
  webhook: ["url", "key", "body", "content_type"],
  pagermon: ["url", "key", "append_function"],
  exec: ["command", "timeout_s"],
};

function destinationOf(given: Given, context: z.RefinementCtx): FeedSettings {
  const { type, url = "", key, body, command = "", timeout_s = DEFAULT_EXEC_SECONDS, home_assistant } = given;
  const complain = (path: DestinationKey, message: string): void =>
    context.addIssue({ code: "custom", path: [path], message });
  for (const other of Object.keys(destinationKeys) as DestinationKey[]) {
    if (given[other] === undefined || KEYS_OF[type].includes(other)) continue;
    if (type === "mqtt" && other === "key") complain(other, "is not for MQTT; put the user and password in url");
    else complain(other, `is not for a feed of type ${type}, which takes ${KEYS_OF[type].join(", ")}`);
  }
  if (type === "exec") {
    if (command === "") complain("command", "is missing; it must be the shell command to run for each page");
    return { type, command, timeoutMs: 1000 * timeout_s };
  }
  if (!isFeedUrl(type, url)) complain("url", `${url === "" ? "is missing; it " : ""}must be ${URL_FORMS[type]}`);
  if (type === "pagermon" && !key) complain("key", "is missing; it must be an API key from PagerMon's settings");
  const kind = readContentType(given.content_type);
  if (!kind) complain("content_type", `must be ${CONTENT_TYPE_FORMS}`);
  else if (given.content_type !== undefined && body === undefined) complain("content_type", "needs a body");
  return {
    type,
    url,
    key,
    template:
      kind && body !== undefined ? readOrComplain(() => compileTemplate(body, kind), context, ["body"]) : undefined,
    appendFunction: given.append_function,
    discoveryPrefix: home_assistant === true ? DEFAULT_DISCOVERY_PREFIX : home_assistant || undefined,
  };
}

export function feedSchema(name: z.ZodType<string>): z.ZodType<FeedSettings> {
  return table({
    type: oneOf(FEED_TYPES),
    name: name.optional(),
    ...destinationKeys,
    ...selectionKeys,
    alerts_only: flag(false),
    redact: flag(false),
  }).transform((feed, context) => ({
    ...destinationOf(feed, context),
    name: feed.name,
    selection: {
      include: feed.ranges,
      exclude: feed.exclude_ranges,
      completeOnly: feed.complete_only,
      match: feed.match,
      ignore: feed.ignore,
      alertsOnly: feed.alerts_only,
      redact: feed.redact,
    },
  }));
}

const BROKER = `must be ${URL_FORMS.mqtt}`;

export const sitesSchema = table({
  url: z.string({ error: BROKER }).refine((url) => isFeedUrl("mqtt", url), BROKER),
  window_s: seconds(0.1, 600).default(10),
  hold_s: seconds(0, 60).default(2),
});

export type SitesConfig = z.output<typeof sitesSchema>;
