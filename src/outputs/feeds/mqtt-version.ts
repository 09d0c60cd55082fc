// Speaks MQTT 5 where the broker does, since only that version tells a publisher that its message was refused.
import type { MqttClient } from "mqtt";

/** The refusals of a version in 3.1.1 and in 5, and what a broker that just hangs up looks like. */
const VERSION_ERRORS = new Set<unknown>([1, 132, "ECONNRESET", "EPIPE"]);

/**
 * Follows an attempt at version 5 that was turned away with one at 3.1.1, and any other ending with version 5 again.
 * The second attempt comes at once: after a pause, a broker that was only restarting would be taken for an old one.
 * Returns a test of whether that is under way, in which case the failure is no news.
 */
export function negotiateVersion(client: MqttClient): () => boolean {
  const { options } = client;
  const { reconnectPeriod } = options;
  let attempt = { isOver: false, wasAccepted: false, fallsBack: false };

  const end = (mayBeVersion: boolean): void => {
    if (attempt.isOver) return;
    attempt.isOver = true;
    attempt.fallsBack = mayBeVersion && !attempt.wasAccepted && options.protocolVersion === 5;
    if (attempt.fallsBack) options.reconnectPeriod = 1;
  };
  // These must come before the client's own listeners, which set the timer for the next attempt.
  client.prependListener("error", (error) => end(VERSION_ERRORS.has((error as { code?: unknown }).code)));
  client.prependListener("close", () => end(true));
  client.on("connect", () => (attempt.wasAccepted = true));
  client.on("reconnect", () => {
    Object.assign(options, { protocolVersion: attempt.fallsBack ? 4 : 5, reconnectPeriod });
    attempt = { isOver: false, wasAccepted: false, fallsBack: false };
  });
  return () => attempt.fallsBack;
}
