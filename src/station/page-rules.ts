/** Capcode ranges, keywords, and what makes two pages the same. */
import type { OutgoingPage } from "../codec/page.js";
import { DEFAULT_FUNCTION } from "../codec/pocsag/page-words.js";
import type { RadioSettings } from "../hosts/station-port.js";
import { hasField } from "../modem/protocols/index.js";
import { type CapcodeRange, inRanges } from "../outputs/capcode-filter.js";
import type { StationConfig } from "./config/load.js";

export type Verdict = "drop" | "accept" | "alert";

type Addressed = Pick<OutgoingPage, "capcode" | "members">;

export function isInRanges({ capcode, members = [] }: Addressed, ranges: CapcodeRange[]): boolean {
  return [capcode, ...members].some((each) => inRanges(each, ranges));
}

/** Ranges come first. Then an alert keyword wins over both other lists, and exclude wins over include. */
export function screenPage(
  page: Addressed & { text: string },
  keywords: Pick<StationConfig["filter"], "include" | "exclude" | "alert">,
  { rxRanges, keywordLists }: Pick<RadioSettings, "rxRanges" | "keywordLists">,
): Verdict {
  const ranges = rxRanges.filter(({ low }) => low > 0);
  if (ranges.length > 0 && !isInRanges(page, ranges)) return "drop";
  const text = page.text.toLowerCase();
  const isOn = (list: keyof typeof keywordLists): boolean => keywordLists[list] && keywords[list].length > 0;
  const matches = (list: keyof typeof keywordLists): boolean =>
    isOn(list) && keywords[list].some((keyword) => text.includes(keyword.toLowerCase()));
  if (matches("alert")) return "alert";
  return matches("exclude") || (isOn("include") && !matches("include")) ? "drop" : "accept";
}

/** Equal for pages with the same capcode, function and text, whether they are about to be sent or have been heard. */
export function pageKey(page: OutgoingPage, rapid = false): string {
  const { capcode, members, mode, type, text } = page;
  const address = members?.toSorted((a, b) => a - b).join() ?? capcode - (rapid ? capcode % 8 : 0);
  const bits = hasField(mode, "function") ? (page.function ?? DEFAULT_FUNCTION[type]) : "";
  return `${address}/${bits}/${text.trimEnd()}`;
}
