import type { Clock } from "../../common/clock.js";
import { PROTOCOLS } from "../../modem/protocols/index.js";
import { recipientsOf } from "../capcode-filter.js";
import type { Destination } from "./feed-types.js";
import { postJson } from "./http-post.js";

/** PagerMon answers 500 to a message that it will never take, so this is only about 15 s of trying. */
const ATTEMPTS_ON_500 = 6;

/** `server` is PagerMon's address, with or without `/api/messages`. A group call is posted once for each member. */
export function pagermon(server: URL, apikey: string, source: string, clock: Clock): Destination {
  const url = new URL(server);
  url.pathname = `${url.pathname.replace(/(\/api\/messages)?\/*$/, "")}/api/messages`;
  const headers = { apikey, "X-Requested-With": "XMLHttpRequest" };
  return {
    deliveriesFor(page) {
      const message = page.redacted && page.type !== "tone" ? "[redacted]" : page.text.trim();
      // PagerMon takes no empty message, and has no way to mark a damaged one.
      if (message === "" || !page.complete) return [];
      const seconds = Math.floor((page.time ? Date.parse(page.time) : clock.now()) / 1000);
      return recipientsOf(page).map(({ capcode }) => {
        const address = String(capcode).padStart(PROTOCOLS[page.protocol].capcodeDigits, "0");
        const body = { address, message, source, datetime: seconds, timestamp: seconds };
        return (signal) => postJson({ url, headers, body, attemptsOn500: ATTEMPTS_ON_500 }, signal);
      });
    },
  };
}
