import type { PageSelection } from "../rules/screen.js";
import type { BodyTemplate } from "./body-template.js";
import type { UrlFeedType } from "./feed-types.js";

export const DEFAULT_EXEC_SECONDS = 10;
export const MAX_EXEC_SECONDS = 3600;
export const DEFAULT_DISCOVERY_PREFIX = "homeassistant";
export const DISCOVERY_PREFIX_PATTERN = /^[\w-]+(\/[\w-]+)*$/;

export interface UrlSettings {
  type: UrlFeedType;
  /** It has passed `isFeedUrl`. */
  url: string;
  /** PagerMon's API key, or a webhook's bearer token. */
  key?: string;
  /** A webhook's body, in place of the page's JSON. */
  template?: BodyTemplate;
  /** PagerMon: the function bits follow the capcode, as one more digit. */
  appendFunction?: boolean;
  /** MQTT: where Home Assistant looks for new devices. */
  discoveryPrefix?: string;
}

export interface ExecSettings {
  type: "exec";
  /** For the shell. */
  command: string;
  timeoutMs: number;
}

export type FeedSettings = (UrlSettings | ExecSettings) & {
  name?: string;
  selection?: PageSelection & { alertsOnly?: boolean; redact?: boolean };
};

export const URL_FORMS: Record<UrlFeedType, string> = {
  mqtt: "an address such as mqtt://broker:1883 or mqtts://user:password@broker/prefix",
  webhook: "an address such as http://localhost:9000/pages or https://example.org/hook",
  pagermon: "an address such as http://localhost:3000 or https://example.org/pagermon",
};

/** A key travels in a header. */
export const KEY_PATTERN = /^[\x21-\x7e]+$/;

export function isFeedUrl(type: UrlFeedType, text: string): boolean {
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
