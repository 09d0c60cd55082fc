// mqtt:tank/level.  Each point has a connection of its own, since a connection has one will: an output's safe state.
import { createHash, randomUUID } from "node:crypto";
import { hostname } from "node:os";
import type { WireDriver, WireUse } from "./driver.js";

const MAX_PAYLOAD_BYTES = 64;
const WORDS = new Map([
  ...["1", "on", "true", "closed"].map((word) => [word, 1] as const),
  ...["0", "off", "false", "open"].map((word) => [word, 0] as const),
]);

export function parseReading(payload: Buffer, use: WireUse): number | undefined {
  const text = payload.length <= MAX_PAYLOAD_BYTES ? payload.toString().trim().toLowerCase() : "";
  if (use !== "analog") return WORDS.get(text);
  return /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/.test(text) ? Number(text) : undefined;
}

export const mqttDriver: WireDriver = {
  forms: { input: "mqtt:TOPIC", output: "mqtt:TOPIC", analog: "mqtt:TOPIC" },

  parse: (text) => (/^(?!\/\/)[^#+\p{Cc}]{1,200}$/u.test(text) ? { device: text, line: "" } : undefined),

  async open(topic, [{ use, safeValue, onValue }], { mqttUrl = "", setProblem }) {
    const { Broker } = await import("../../../outputs/feeds/broker.js");
    const options = { qos: 1, retain: true } as const;
    const will = safeValue === undefined ? undefined : { topic, payload: String(safeValue), ...options };
    // An output takes over the connection of a run that hung or lost power, whose will would otherwise come later.
    const identity = will ? createHash("sha256").update(`${hostname()} ${topic}`).digest("hex") : randomUUID();
    const clientId = `pagewave${identity.slice(-12)}`;
    const broker = new Broker(new URL(mqttUrl), { clientId, will }, () => broker.problem && setProblem(broker.problem));
    const { client } = broker;
    let value = safeValue;
    const done = (error?: Error | null): void => {
      if (client.connected) setProblem(error ? `the broker refuses the topic: ${error.message}` : undefined);
    };
    // Nothing is queued while the broker is away: it would be stale by the time that it arrived.
    const publish = (): void => void (client.connected && client.publish(topic, String(value), options, done));
    client.on("connect", () => (will ? publish() : client.subscribe(topic, { qos: 1 }, done)));
    client.on("message", (_, payload) => {
      const reading = parseReading(payload, use);
      if (reading === undefined)
        return setProblem(`a message is not ${use === "analog" ? "a number" : "0, 1, on or off"}`);
      setProblem();
      onValue(reading);
    });
    return {
      write(_, next) {
        // Until the first attempt to connect has ended, nothing else says that this has gone nowhere.
        if (!client.connected && next !== value) setProblem(broker.problem);
        value = next;
        publish();
      },
      close: () => broker.close(),
    };
  },
};
