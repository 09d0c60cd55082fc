// The rules that judge a page on its own.
import type { Page } from "../../codec/page.js";
import { type CapcodeRange, type CapcodeSelection, isInRanges, isSelected } from "../capcode-filter.js";
import type { RuledPage } from "../ruled-page.js";
import type { Pattern } from "./pattern.js";

export type Verdict = "drop" | "accept" | "alert";

export interface PageSelection extends CapcodeSelection {
  completeOnly?: boolean;
  /** With none, any text. */
  match?: Pattern[];
  ignore?: Pattern[];
  alert?: Pattern[];
  alertRanges?: CapcodeRange[];
}

/** Capcodes and completeness come first. Then an alert wins over both other lists, and ignore wins over match. */
export function screenPage(page: RuledPage, selection: PageSelection): Verdict {
  const { completeOnly, match = [], ignore = [], alert = [], alertRanges = [] } = selection;
  if ((completeOnly && !page.complete) || !isSelected(page, selection)) return "drop";
  const { text, alternative } = page;
  // Either reading of a doubtful page can keep it, but only the likelier one can lose it.
  const fits = (pattern: Pattern): boolean => pattern.test(text) || (!!alternative && pattern.test(alternative.text));
  if (isInRanges(page, alertRanges) || alert.some(fits)) return "alert";
  if (ignore.some((pattern) => pattern.test(text))) return "drop";
  return match.length === 0 || match.some(fits) ? "accept" : "drop";
}

/** The page with no reading of its content. */
export function redacted<Whole extends Page>(page: Whole): Whole {
  const rest: Whole & Pick<RuledPage, "audioUrl"> = { ...page, text: "", redacted: true };
  delete rest.alternative;
  delete rest.audio;
  delete rest.audioUrl;
  return rest;
}
