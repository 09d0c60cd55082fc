// Publishes a site's pages and status. A broker that restarts may forget what it acknowledged, and forgets who had
// subscribed, so the site also answers a station that asks for the pages it missed.
import { randomUUID } from "node:crypto";
import { ErrorWithReasonCode } from "mqtt";
import { jsonLine } from "../json.js";
import { Broker, describeRefusal, parsePayload, topicOf, topicPrefix } from "./broker.js";
import { feedRecord } from "./feed-record.js";
import type { UrlSettings } from "./feed-settings.js";
import { type Destination, type NumberedPage, type Origin, PageRefused } from "./feed-types.js";
import { discoveryMessages } from "./home-assistant.js";

/** The next few pages after an id, as far as the feed may have them, and the last id that they cover. */
export type PageReplay = (afterId: number) => { pages: NumberedPage[]; last: number; more: boolean };

/** "Packet too large" and "Payload format invalid". Any other refusal holds for every page, so those wait. */
const FAULTS_OF_THE_PAGE = [149, 153];

function deliveryError(error: Error, topic: string): Error {
  if (!(error instanceof ErrorWithReasonCode)) return error;
  const message = describeRefusal(error, topic);
  return FAULTS_OF_THE_PAGE.includes(error.code) ? new PageRefused(message, 1) : new Error(message);
}

export function mqtt(
  settings: UrlSettings,
  origin: Origin,
  history: PageReplay,
  report: (line: string) => void,
): Destination {
  const { site, stream } = origin;
  const { discoveryPrefix } = settings;
  const url = new URL(settings.url);
  const discovery = discoveryPrefix === undefined ? [] : discoveryMessages(discoveryPrefix, topicPrefix(url), site);
  const status = (online: boolean): string => jsonLine({ ...origin, online });
  const will = {
    topic: topicOf(topicPrefix(url), "status", site),
    payload: status(false),
    qos: 1,
    retain: true,
  } as const;
  const broker = new Broker(url, { clientId: `pagewave${randomUUID().slice(-12)}`, will }, report);
  const { client } = broker;
  const pagesTopic = broker.topic("pages", site);
  let isClosing = false;

  client.on("connect", () => {
    for (const [topic, entity] of discovery) broker.announce(topic, jsonLine(entity));
    client.subscribe(broker.topic("ask", site), { qos: 1 }, () => undefined);
    broker.tell("status", site, status(true), true);
    client.subscribe(will.topic, { qos: 1 }, () => undefined);
  });
  client.on("message", (topic, payload) => {
    const message = (parsePayload(payload) ?? {}) as { online?: unknown; stream?: unknown; after?: unknown };
    if (isClosing) return;
    // The will of an earlier run, or of a link that died unnoticed, may fire after this one has said that it is up.
    if (topic === will.topic) return void (message.online === false && broker.tell("status", site, status(true), true));
    const { after } = message;
    if (message.stream !== stream || typeof after !== "number" || !Number.isSafeInteger(after)) return;
    const { pages, last, more } = history(after);
    broker.tell(
      "replay",
      site,
      jsonLine({ ...origin, after, last, more, pages: pages.map((page) => feedRecord(page, origin)) }),
    );
  });

  return {
    // The client keeps a message through reconnections until the broker has acknowledged it.
    deliveriesFor: (page) => [
      (signal) =>
        new Promise((resolve, reject) => {
          const abort = (): void => reject(signal.reason as Error);
          signal.addEventListener("abort", abort);
          client.publish(pagesTopic, jsonLine(feedRecord(page, origin)), { qos: 1 }, (error) => {
            signal.removeEventListener("abort", abort);
            if (error) reject(deliveryError(error, pagesTopic));
            else resolve();
          });
        }),
    ],
    problem: () => broker.problem,
    close() {
      isClosing = true;
      broker.tell("status", site, status(false), true);
      return broker.close();
    },
  };
}
