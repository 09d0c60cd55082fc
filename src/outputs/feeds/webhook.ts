import { feedRecord } from "./feed-record.js";
import type { Destination, Origin } from "./feed-types.js";
import { postJson } from "./http-post.js";

/** About ten minutes of trying. */
const ATTEMPTS_ON_500 = 45;

/** Posts each page as JSON. */
export function webhook(url: URL, origin: Origin, token?: string): Destination {
  return {
    deliveriesFor(page) {
      // A damaged page that is later made whole is sent again, and must not look like a repeat.
      const key = [
        encodeURIComponent(origin.site),
        page.stream ?? origin.stream,
        page.id,
        ...(page.complete ? [] : ["damaged"]),
      ].join("-");
      const headers = { "Idempotency-Key": key, ...(token && { Authorization: `Bearer ${token}` }) };
      return [
        (signal) => postJson({ url, headers, body: feedRecord(page, origin), attemptsOn500: ATTEMPTS_ON_500 }, signal),
      ];
    },
  };
}
