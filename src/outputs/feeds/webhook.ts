import { jsonLine } from "../json.js";
import { feedRecord } from "./feed-record.js";
import type { UrlSettings } from "./feed-settings.js";
import type { Destination, Origin } from "./feed-types.js";
import { sendPost } from "./http-post.js";
import { fieldOf } from "./page-fields.js";

/** About ten minutes of trying. */
const ATTEMPTS_ON_500 = 45;

/** Posts each page as JSON, or as a template has it. */
export function webhook({ key: token, template, ...settings }: UrlSettings, origin: Origin): Destination {
  const url = new URL(settings.url);
  return {
    deliveriesFor(page) {
      // A damaged page that is later made whole is sent again, and must not look like a repeat.
      const key = [
        encodeURIComponent(origin.site),
        page.stream ?? origin.stream,
        page.id,
        ...(page.complete ? [] : ["damaged"]),
      ].join("-");
      const headers = {
        "Idempotency-Key": key,
        ...(token && { Authorization: `Bearer ${token}` }),
        ...(template && { "Content-Type": template.contentType }),
      };
      const body =
        template?.fill((name) => fieldOf(name, { ...page, site: origin.site })) ?? jsonLine(feedRecord(page, origin));
      return [(signal) => sendPost({ url, headers, body, attemptsOn500: ATTEMPTS_ON_500 }, signal)];
    },
  };
}
