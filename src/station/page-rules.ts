/** What makes two pages the same, and whether one is for a range of capcodes. */
import type { OutgoingPage } from "../codec/page.js";
import { sentFunction } from "../outputs/capcode-filter.js";

export { isInRanges } from "../outputs/capcode-filter.js";

/** Equal for pages with the same capcode, function and text, whether they are about to be sent or have been heard. */
export function pageKey(page: OutgoingPage, rapid = false): string {
  const { capcode, members, text } = page;
  const address = members?.toSorted((a, b) => a - b).join() ?? capcode - (rapid ? capcode % 8 : 0);
  return `${address}/${sentFunction(page) ?? ""}/${text.trimEnd()}`;
}

const SAME_CHANNEL_KHZ = 3;

/** Tones are measured and speech has no address, so our own tone or voice page is known by its channel. */
export const callKey = (frequencyHz: number): string => `call ${Math.round(frequencyHz / 1000)}`;

/** The keys under which a tone or voice page that is heard there may have been sent. */
export const callKeysNear = (frequencyHz: number): string[] =>
  Array.from({ length: 2 * SAME_CHANNEL_KHZ + 1 }, (_, step) =>
    callKey(frequencyHz + 1000 * (step - SAME_CHANNEL_KHZ)),
  );
