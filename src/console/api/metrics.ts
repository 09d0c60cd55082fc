// Prometheus's text format. No label holds a capcode or page text.
import type { Counters } from "../../station/types.js";
import type { LiveHub } from "../live-hub.js";
import type { ChannelReading, Fault, Status } from "../protocol.js";

type Value = number | boolean | undefined;
type Sample = [labels: Record<string, string | number>, value: Value];

const COUNTERS: Record<keyof Counters, [name: string, help: string]> = {
  received: ["pages_received_total", "Pages logged from our own receivers."],
  damaged: ["pages_damaged_total", "Those of them that were not complete."],
  filtered: ["pages_filtered_total", "Pages heard that the filters left out."],
  duplicates: ["pages_duplicate_total", "Pages rejected as duplicates."],
  forwarded: ["pages_forwarded_total", "Received pages queued to be sent on."],
  accepted: ["pages_accepted_total", "Pages accepted for sending."],
  refused: ["pages_refused_total", "Pages refused for sending."],
  sent: ["pages_sent_total", "Pages radiated in full."],
  cancelled: ["pages_cancelled_total", "Pages withdrawn from the queue."],
  expired: ["pages_expired_total", "Pages that grew too old in the queue."],
  failed: ["pages_failed_total", "Pages that could not be sent."],
  bursts: ["bursts_total", "Times that the transmitter was keyed."],
  airTimeSeconds: ["air_time_seconds_total", "Time on air."],
  lostSamples: ["lost_samples_total", "Samples that were never decoded."],
};

export const isStanding = ({ state }: Fault): boolean => state === "active" || state === "latched";

const quote = (value: string | number): string => `"${String(value).replace(/["\\]/g, "\\$&").replace(/\n/g, "\\n")}"`;

/** Values that are not known are left out, and so is a metric that has none. */
function metric(name: string, help: string, samples: Value | Sample[]): string {
  const lines = (Array.isArray(samples) ? samples : [[{}, samples] as Sample])
    .filter(([, value]) => Number.isFinite(Number(value)))
    .map(([labels, value]) => {
      const pairs = Object.entries(labels).map(([key, label]) => `${key}=${quote(label)}`);
      return `pagewave_${name}${pairs.length > 0 ? `{${pairs.join(",")}}` : ""} ${Number(value)}\n`;
    });
  const type = name.endsWith("_total") ? "counter" : "gauge";
  return lines.length > 0 ? `# HELP pagewave_${name} ${help}\n# TYPE pagewave_${name} ${type}\n${lines.join("")}` : "";
}

export function formatMetrics(status: Status, faults: Fault[], channels: ChannelReading[], hub: LiveHub): string {
  const { counters, transmitter, receivers, hosts, feeds, sites } = status;
  const byChannel = (key: Exclude<keyof ChannelReading, "receiver" | "mode">): Sample[] =>
    channels.map((reading) => [{ receiver: reading.receiver, frequency: reading.frequency }, reading[key]]);
  const byFeed = (key: "connected" | "pending" | "delivered" | "dropped"): Sample[] =>
    feeds.map((feed) => [{ feed: feed.name }, feed[key]]);
  const byFault = faults.map((fault): Sample => [{ fault: fault.id }, isStanding(fault)]);
  const byReceiver = receivers.map(({ name, ok }): Sample => [{ receiver: name }, ok]);
  const byHost = hosts.map(({ name, clients }): Sample => [{ host: name }, clients]);
  const bySite = sites.map(({ site, online }): Sample => [{ site }, online]);
  return [
    metric("start_time_seconds", "Unix time of the start.", Date.parse(status.startedAt) / 1000),
    ...Object.entries(COUNTERS).map(([key, [name, help]]) => metric(name, help, counters[key as keyof Counters])),
    metric("queue_pages", "Pages not yet sent.", status.queue?.depth),
    metric("transmitting", "1 while on air.", transmitter && transmitter.state === "sending"),
    metric("transmit_inhibited", "1 while the inhibit switch is on.", transmitter?.inhibited),
    metric("fault", "1 while the fault is active or latched.", byFault),
    metric("receiver_up", "1 while samples arrive.", byReceiver),
    metric("channel_level_dbfs", "Power in the channel.", byChannel("levelDbfs")),
    metric("channel_noise_floor_dbfs", "Noise in the channel.", byChannel("noiseFloorDbfs")),
    metric("channel_busy", "1 while the channel is busy.", byChannel("busy")),
    metric("channel_frequency_error_hertz", "Carrier error of the latest transmission.", byChannel("frequencyError")),
    metric("channel_bit_error_ratio", "Share of bits corrected in the latest transmission.", byChannel("bitErrorRate")),
    metric("host_clients", "Clients of a host protocol.", byHost),
    metric("feed_up", "1 while the feed is connected.", byFeed("connected")),
    metric("feed_pending_pages", "Pages that wait for the feed.", byFeed("pending")),
    metric("feed_delivered_total", "Pages that the feed delivered.", byFeed("delivered")),
    metric("feed_dropped_total", "Pages that the feed gave up on.", byFeed("dropped")),
    metric("site_up", "1 while the site is online.", bySite),
    metric("console_clients", "WebSocket clients.", hub.clients.size),
    metric("console_dropped_messages_total", "Pictures not sent to clients that were behind.", hub.droppedMessages),
  ].join("");
}
