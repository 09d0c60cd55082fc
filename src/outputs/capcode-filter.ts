import type { DecodedPage, Page } from "../codec/page.js";
import { UsageError } from "../common/errors.js";

/** Inclusive. */
export interface CapcodeRange {
  low: number;
  high: number;
}

/** Which pages are passed on, and how much of them. */
export interface PageSelection {
  /** With none, every capcode. */
  include?: CapcodeRange[];
  exclude?: CapcodeRange[];
  completeOnly?: boolean;
  /** Leaves the text out. */
  redact?: boolean;
}

/** Reads a list such as `1234567,2000-2999`. `what` names the option in errors. */
export function parseCapcodeRanges(text: string, what: string): CapcodeRange[] {
  return text.split(",").map((item) => {
    const match = /^\s*(\d{1,10})\s*(?:-\s*(\d{1,10})\s*)?$/.exec(item);
    const [low, high] = [Number(match?.[1]), Number(match?.[2] ?? match?.[1])];
    if (low <= high) return { low, high };
    throw new UsageError(`${what} takes capcodes and rising ranges, such as 1234567,2000-2999; got "${item}"`);
  });
}

export const inRanges = (capcode: number, ranges: readonly CapcodeRange[]): boolean =>
  ranges.some(({ low, high }) => low <= capcode && capcode <= high);

/** The pagers that a page was for: the members of a group call, otherwise its own capcode. */
export const recipientsOf = (page: Page): number[] => (page.members?.length ? page.members : [page.capcode]);

/** A group call passes if its own address or any member is included, unless all of those members are excluded. */
export function isSelected(page: Page, { include = [], exclude = [], completeOnly }: PageSelection): boolean {
  if ((completeOnly && !page.complete) || inRanges(page.capcode, exclude)) return false;
  const isIncludedWhole = include.length === 0 || inRanges(page.capcode, include);
  return recipientsOf(page).some(
    (capcode) => (isIncludedWhole || inRanges(capcode, include)) && !inRanges(capcode, exclude),
  );
}

/** The page with no reading of its content. */
export function redacted<Whole extends Page>(page: Whole): Whole {
  const rest = { ...page, text: "", redacted: true };
  delete rest.alternative;
  return rest;
}

/** The page as it should be passed on, or nothing if it should not be. */
export function selectPage(decoded: DecodedPage, selection: PageSelection): DecodedPage | undefined {
  if (!isSelected(decoded.page, selection)) return undefined;
  return selection.redact ? { page: redacted(decoded.page), rawText: "" } : decoded;
}
