import { warningOf } from "../../codec/encryption/verdict.js";
import type { Clock } from "../../common/clock.js";
import { PROTOCOLS } from "../../modem/protocols/index.js";
import { recipientsOf } from "../capcode-filter.js";
import { jsonLine } from "../json.js";
import type { UrlSettings } from "./feed-settings.js";
import type { Destination } from "./feed-types.js";
import { sendPost } from "./http-post.js";

/** PagerMon answers 500 to a message that it will never take, so this is only about 15 s of trying. */
const ATTEMPTS_ON_500 = 6;

/** `url` is PagerMon's address, with or without `/api/messages`. A group call is posted once for each member. */
export function pagermon(settings: UrlSettings, source: string, clock: Clock): Destination {
  const { key: apikey = "", appendFunction } = settings;
  const url = new URL(settings.url);
  url.pathname = `${url.pathname.replace(/(\/api\/messages)?\/*$/, "")}/api/messages`;
  const headers = { apikey, "X-Requested-With": "XMLHttpRequest" };
  return {
    deliveriesFor(page) {
      const message = page.redacted && page.type !== "tone" ? "[redacted]" : page.text.trim();
      // PagerMon takes no empty message, and has no way to mark a damaged or replayed one.
      if (message === "" || warningOf(page)) return [];
      const seconds = Math.floor((page.time ? Date.parse(page.time) : clock.now()) / 1000);
      return recipientsOf(page).map(({ capcode, function: bits }) => {
        const address = `${capcode}${appendFunction ? (bits ?? "") : ""}`.padStart(
          PROTOCOLS[page.protocol].capcodeDigits,
          "0",
        );
        const body = jsonLine({ address, message, source, datetime: seconds, timestamp: seconds });
        return (signal) => sendPost({ url, headers, body, attemptsOn500: ATTEMPTS_ON_500 }, signal);
      });
    },
  };
}
