// A connection to an MQTT broker that keeps itself up, and the topics that sites use:
//   PREFIX/SITE/pages    each page           PREFIX/SITE/ask      a station asks for the pages after an id
//   PREFIX/SITE/status   online or not       PREFIX/SITE/replay   the site's answer
import { connect, ErrorWithReasonCode, ReasonCodes, type IClientOptions, type MqttClient } from "mqtt";
import { networkProblem } from "./http-post.js";
import { negotiateVersion } from "./mqtt-version.js";

export type TopicKind = "pages" | "status" | "ask" | "replay";

const RECONNECT_MS = 1000;
const KEEPALIVE_SECONDS = 15;
const GOODBYE_MS = 1000;
/** MQTT 5 ends a session with its connection unless told otherwise. This keeps it, as 3.1.1 does. */
const NEVER_EXPIRES = 0xffff_ffff;
const OLD_BROKER = "the broker speaks only MQTT 3.1.1, so a message that its access rules forbid is lost unnoticed";

export class Broker {
  readonly client: MqttClient;
  readonly #prefix: string;
  readonly #report: (line: string) => void;
  readonly #refusedKinds = new Set<string>();
  #problem: string | undefined = "not connected yet";

  /** The path of the URL is the prefix of the topics. */
  constructor(url: URL, options: IClientOptions, report: (line: string) => void) {
    this.#prefix = topicPrefix(url);
    this.#report = report;
    let reported: string | undefined;
    let wasOld = false;
    const fail = (problem: string): void => {
      if (isFallingBack()) return;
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
      protocolVersion: 5,
      properties: options.clean === false ? { sessionExpiryInterval: NEVER_EXPIRES } : undefined,
      keepalive: KEEPALIVE_SECONDS,
      connectTimeout: 10_000,
      reconnectPeriod: RECONNECT_MS,
      reconnectOnConnackError: true,
      resubscribe: false,
      ...options,
    });
    const isFallingBack = negotiateVersion(this.client);
    this.client.on("disconnect", ({ reasonCode }) =>
      fail(`the broker closed the connection (${reasonOf(reasonCode)})`),
    );
    this.client.on("error", (error) => fail(networkProblem(error)));
    this.client.on("close", () => reported ?? fail("the broker closed the connection"));
    this.client.on("connect", () => {
      if (reported !== undefined) report("connected");
      this.#problem = reported = undefined;
      const isOld = this.client.options.protocolVersion !== 5;
      if (isOld && !wasOld) report(OLD_BROKER);
      wasOld = isOld;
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
    this.#publish(kind, this.topic(kind, site), payload, retain);
  }

  /** The same for a retained message outside our own topics. */
  announce(topic: string, payload: string): void {
    this.#publish(topic, topic, payload, true);
  }

  /** A refusal is reported once for each `kind`. */
  #publish(kind: string, topic: string, payload: string, retain: boolean): void {
    if (!this.client.connected) return;
    this.client.publish(topic, payload, { qos: 1, retain }, (error) => {
      if (!error) this.#refusedKinds.delete(kind);
      if (!(error instanceof ErrorWithReasonCode) || this.#refusedKinds.has(kind)) return;
      this.#refusedKinds.add(kind);
      this.#report(describeRefusal(error, topic));
    });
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

function reasonOf(code = 0): string {
  return (ReasonCodes as Record<number, string | undefined>)[code] || `reason ${code}`;
}

export const describeRefusal = ({ code }: ErrorWithReasonCode, topic: string): string =>
  `the broker refuses messages on ${topic} (${reasonOf(code)}); check its access rules and limits`;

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
