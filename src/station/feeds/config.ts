/** The `[[feed]]` and `[sites]` tables of a station's configuration. */
import { z } from "zod";
import { flag, oneOf, seconds, table, text } from "../../common/config-values.js";
import { type FeedSettings, isFeedUrl, KEY_PATTERN, URL_FORMS } from "../../outputs/feeds/feed-settings.js";
import { FEED_TYPES } from "../../outputs/feeds/feed-types.js";
import { selectionKeys } from "../config/filter.js";

export function feedSchema(name: z.ZodType<string>, ..._: unknown[]): z.ZodType<FeedSettings> {
  return table({
    type: oneOf(FEED_TYPES),
    url: z.string({ error: "must be the address to send to, in quotes" }),
    name: name.optional(),
    key: text(KEY_PATTERN, "ASCII with no spaces, in quotes").optional(),
    ...selectionKeys,
    alerts_only: flag(false),
    redact: flag(false),
  })
    .superRefine(({ type, url, key }, context) => {
      const complain = (path: string, message: string): void =>
        context.addIssue({ code: "custom", path: [path], message });
      if (!isFeedUrl(type, url)) complain("url", `must be ${URL_FORMS[type]}`);
      if (type === "pagermon" && !key) complain("key", "is missing; it must be an API key from PagerMon's settings");
      if (type === "mqtt" && key) complain("key", "is not for MQTT; put the user and password in url");
    })
    .transform(({ ranges: include, exclude_ranges, complete_only, match, ignore, alerts_only, redact, ...feed }) => ({
      ...feed,
      selection: {
        include,
        exclude: exclude_ranges,
        completeOnly: complete_only,
        match,
        ignore,
        alertsOnly: alerts_only,
        redact,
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
