import { isModeOf } from "../codec/modes.js";
import type { OutgoingPage, Page } from "../codec/page.js";
import { DEFAULT_FUNCTION } from "../codec/pocsag/page-words.js";
import { UsageError } from "../common/errors.js";
import type { RuledPage } from "./ruled-page.js";
import { formatTones, isSameTones, readTones } from "./tone-address.js";

/** Inclusive. */
export interface CapcodeRange {
  low: number;
  high: number;
  /** Only pages with these function bits. */
  function?: number;
  /** Only two-tone pages, which all have capcode 0, with these tones. */
  tones?: number[];
}

export type Address = Pick<Page, "capcode" | "function" | "tones" | "digits">;
export type Addressed = Address & Pick<RuledPage, "members" | "memberFunctions">;

/** Which capcodes are passed on. */
export interface CapcodeSelection {
  /** With none, every capcode. */
  include?: CapcodeRange[];
  exclude?: CapcodeRange[];
}

/** Function bits after a capcode: `/0` to `/3`, or the letters A to D that pagers show for them. */
export const FUNCTION_SUFFIX = String.raw`\s*(?:/\s*([0-3a-d])|([a-d]))`;
export const functionOf = (symbol: string): number => "0123abcd".indexOf(symbol.toLowerCase()) % 4;

const RANGE = new RegExp(String.raw`^(\d{1,10})(?:\s*-\s*(\d{1,10}))?(?:${FUNCTION_SUFFIX})?$`, "i");

/** Reads `1234567`, `2000-2999` or either with function bits. Gives nothing for any other text. */
export function readRange(text: string): CapcodeRange | undefined {
  const [, first, last = first, afterSlash, symbol = afterSlash] = RANGE.exec(text.trim()) ?? [];
  const [low, high] = [Number(first), Number(last)];
  if (low <= high) return { low, high, ...(symbol !== undefined && { function: functionOf(symbol) }) };
  return undefined;
}

/** As --tones has it. Read as two all-calls, it would miss every page to that pager. */
const PAIR_WITH_COMMA = /(?:^|,)(\d{3,4}\.\d+),(\d{3,4}\.\d+)(?:,|$)/;

/** Reads a list such as `1234567/3,2000-2999`. `what` names the option in errors. */
export function parseAddressRanges(text: string, what: string): CapcodeRange[] {
  const [, a, b] = PAIR_WITH_COMMA.exec(text.replace(/\s/g, "")) ?? [];
  if (a) throw new UsageError(`${what} takes a pair of tones as ${a}+${b}; for two all-calls, write ${a}Hz,${b}Hz`);
  return text.split(",").map((item) => {
    const range = readRange(item);
    const tones = readTones(item.trim());
    if (range) return range;
    if (tones) return { low: 0, high: 0, tones };
    throw new UsageError(
      `${what} takes capcodes and rising ranges, perhaps with a function from 0 to 3, ` +
        `such as 1234567,1234560/3,2000-2999; got "${item}"`,
    );
  });
}

/** The same, for an option that cannot tell functions apart. */
export function parseCapcodeRanges(text: string, what: string): CapcodeRange[] {
  return text.split(",").map((item) => {
    const range = readRange(item);
    if (range && range.function === undefined) return range;
    throw new UsageError(`${what} takes capcodes and rising ranges, such as 1234567,2000-2999; got "${item}"`);
  });
}

export const formatAddress = ({ capcode, function: bits, tones, digits }: Address): string =>
  tones ? formatTones(tones) : (digits ?? (bits === undefined ? `${capcode}` : `${capcode}/${bits}`));

/** The function bits with which a page goes on air, if its protocol has any. */
export const sentFunction = (page: OutgoingPage): number | undefined =>
  isModeOf("POCSAG", page.mode) ? (page.function ?? DEFAULT_FUNCTION[page.type]) : undefined;

const isIn = ({ capcode, function: bits, tones }: Address, ranges: readonly CapcodeRange[]): boolean =>
  ranges.some(
    (range) =>
      range.low <= capcode &&
      capcode <= range.high &&
      (range.function ?? bits) === bits &&
      isSameTones(tones, range.tones),
  );

export const inRanges = (capcode: number, ranges: readonly CapcodeRange[], bits?: number): boolean =>
  isIn({ capcode, function: bits }, ranges);

export const membersOf = ({ members = [], memberFunctions }: Addressed): Address[] =>
  members.map((capcode, index) => ({ capcode, function: memberFunctions?.[index] }));

/** The pagers that a page was for: the members of a group call, otherwise its own capcode. */
export const recipientsOf = (page: Addressed): Address[] => (page.members?.length ? membersOf(page) : [page]);

/** Whether the page's own address, or any member's, is in the ranges. */
export const isInRanges = (page: Addressed, ranges: readonly CapcodeRange[]): boolean =>
  [page, ...membersOf(page)].some((address) => isIn(address, ranges));

function isWanted(recipient: Address, page: Addressed, { include = [], exclude = [] }: CapcodeSelection): boolean {
  return (include.length === 0 || isIn(page, include) || isIn(recipient, include)) && !isIn(recipient, exclude);
}

/** A group call passes if its own address or any member is included, unless all of those members are excluded. */
export const isSelected = (page: Addressed, selection: CapcodeSelection): boolean =>
  !isIn(page, selection.exclude ?? []) && recipientsOf(page).some((each) => isWanted(each, page, selection));

/** For an output that makes a page of each member: the call with only those who pass. Undefined if none does. */
export function withWantedMembers<Whole extends Addressed>(
  page: Whole,
  selections: CapcodeSelection[],
): Whole | undefined {
  if (!page.members?.length) return page;
  const wanted = membersOf(page).map((member) => selections.every((each) => isWanted(member, page, each)));
  const kept = (values?: number[]): number[] | undefined => values?.filter((_, index) => wanted[index]);
  if (!wanted.includes(true)) return undefined;
  return { ...page, members: kept(page.members), memberFunctions: kept(page.memberFunctions) };
}
