import type { PageSelection } from "../rules/screen.js";
import type { FeedType } from "./feed-types.js";

export interface FeedSettings {
  type: FeedType;
  /** It has passed `isFeedUrl`. */
  url: string;
  name?: string;
  /** PagerMon's API key, or a webhook's bearer token. */
  key?: string;
  selection?: PageSelection & { alertsOnly?: boolean; redact?: boolean };
}

export const URL_FORMS: Record<FeedType, string> = {
  mqtt: "an address such as mqtt://broker:1883 or mqtts://user:password@broker/prefix",
  webhook: "an address such as http://localhost:9000/pages or https://example.org/hook",
  pagermon: "an address such as http://localhost:3000 or https://example.org/pagermon",
};

/** A key travels in a header. */
export const KEY_PATTERN = /^[\x21-\x7e]+$/;

export function isFeedUrl(type: FeedType, text: string): boolean {
  try {
    const { protocol, hostname, username, password, pathname } = new URL(text);
    // Throws for a stray %, which would otherwise fail at each connection.
    decodeURIComponent(username + password);
    if (type !== "mqtt") return /^https?:$/.test(protocol);
    return (
      /^mqtts?:$/.test(protocol) &&
      hostname !== "" &&
      !text.includes("#") &&
      !/[+#\0]/.test(decodeURIComponent(pathname))
    );
  } catch {
    return false;
  }
}
