// How the queue and the list of sent pages both describe a job.
import type { Job } from "../protocol.js";
import type { Mood } from "./dom.js";
import { fixed, visibleText } from "./format.js";
import { addressOf } from "./recipient.js";

export const JOB_STATES: Record<Job["state"], [Mood, string]> = {
  queued: ["warn", "Queued"],
  sending: ["active", "On air"],
  sent: ["good", "Sent"],
  cancelled: ["off", "Cancelled"],
  expired: ["bad", "Expired"],
  failed: ["bad", "Failed"],
};

export const isHeld = ({ state, notBefore, acceptedAt }: Job): boolean =>
  state === "queued" && Date.parse(notBefore) > Math.max(Date.now(), Date.parse(acceptedAt));

export const writtenAs = ({ originalText }: Job): string | false =>
  originalText !== undefined && `written as “${visibleText(originalText)}”`;

export const callDetails = ({ stacked, speech }: Job): string =>
  [stacked && `also ${stacked.map(addressOf).join(", ")}`, speech && `${fixed(speech.seconds, 1)} s of speech`]
    .filter(Boolean)
    .join(" · ");

/** Undefined for a page that asks for no reply. */
export function acknowledgementOf({ acknowledgement }: Job): [Mood, string] | undefined {
  if (!acknowledgement) return undefined;
  const { state, asks, retried, acceptedBy = [] } = acknowledgement;
  const words: Record<typeof state, [Mood, string]> = {
    awaited: ["warn", asks === "ask" ? "waiting to be accepted" : "waiting to be acknowledged"],
    acknowledged: ["good", asks === "confirm" ? "acknowledged, not yet accepted" : "acknowledged"],
    accepted: ["good", `accepted by ${visibleText(acceptedBy.join(", "))}`],
    unanswered: ["bad", "not acknowledged"],
  };
  const [mood, text] = words[state];
  return [mood, retried > 0 ? `${text}, sent ${retried + 1} times` : text];
}
