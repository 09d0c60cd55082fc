// A connection to an MQTT broker that keeps itself up, and the topics that sites use:
//   PREFIX/SITE/pages    each page           PREFIX/SITE/ask      a station asks for the pages after an id
//   PREFIX/SITE/status   online or not       PREFIX/SITE/replay   the site's answer
import { connect, type IClientOptions, type MqttClient } from "mqtt";
import { networkProblem } from "./http-post.js";

export type TopicKind = "pages" | "status" | "ask" | "replay";

const RECONNECT_MS = 1000;
const KEEPALIVE_SECONDS = 15;
const GOODBYE_MS = 1000;

export class Broker {
  readonly client: MqttClient;
  readonly #prefix: string;
  #problem: string | undefined = "not connected yet";

  /** The path of the URL is the prefix of the topics. */
  constructor(url: URL, options: IClientOptions, report: (line: string) => void) {
    this.#prefix = topicPrefix(url);
    let reported: string | undefined;
    const fail = (problem: string): void => {
      this.#problem = problem;
      if (reported !== problem && !this.client.disconnecting) report(`${problem}; will keep trying`);
      reported = problem;
    };
    this.client = connect({
      protocol: url.protocol === "mqtts:" ? "mqtts" : "mqtt",
      host: url.hostname.replace(/^\[|\]$/g, ""),
      port: Number(url.port) || (url.protocol === "mqtts:" ? 8883 : 1883),
      username: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password) || undefined,
      keepalive: KEEPALIVE_SECONDS,
      connectTimeout: 10_000,
      reconnectPeriod: RECONNECT_MS,
      reconnectOnConnackError: true,
      resubscribe: false,
      ...options,
    });
    this.client.on("error", (error) => fail(networkProblem(error)));
    this.client.on("close", () => this.#problem ?? fail("the broker closed the connection"));
    this.client.on("connect", () => {
      if (reported !== undefined) report("connected");
      this.#problem = reported = undefined;
    });
  }

  get problem(): string | undefined {
    return this.#problem;
  }

  /** With no site, the filter that matches all of them. */
  topic(kind: TopicKind, site?: string): string {
    return topicOf(this.#prefix, kind, site);
  }

  /** Sends without waiting, for messages whose loss is made up for at the next connection. */
  tell(kind: TopicKind, site: string, payload: string, retain = false): void {
    if (this.client.connected)
      this.client.publish(this.topic(kind, site), payload, { qos: 1, retain }, () => undefined);
  }

  /** Waits briefly for what is in flight. */
  async close(): Promise<void> {
    const { client } = this;
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise((resolve) => (timer = setTimeout(resolve, GOODBYE_MS)));
    await Promise.race([client.endAsync(!client.connected).catch(() => undefined), timeUp]);
    clearTimeout(timer);
    client.stream.destroy();
  }
}

export const topicPrefix = (url: URL): string =>
  decodeURIComponent(url.pathname).replace(/^\/+|\/+$/g, "") || "pagewave";

export const topicOf = (prefix: string, kind: TopicKind, site?: string): string =>
  `${prefix}/${site === undefined ? "+" : encodeURIComponent(site)}/${kind}`;

/** Anyone on the broker may publish anything, so what is not JSON is nothing. */
export function parsePayload(payload: Buffer): unknown {
  try {
    return JSON.parse(payload.toString());
  } catch {
    return undefined;
  }
}
