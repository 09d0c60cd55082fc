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
