/**
 * Skyper news travels on two fixed capcodes, as a header and then text with every code raised by one:
 *
 *     4512  rubric name:  "1", rubric + 0x1F, 0x2A, text
 *     4520  rubric item:  rubric + 0x1F, item + 0x20, text
 */
import { UsageError } from "../../common/errors.js";
import type { Page } from "../page.js";
import { LOST } from "./words.js";

const NAME_CAPCODE = 4512;
const ITEM_CAPCODE = 4520;
const RUBRIC_BASE = 0x1f;
const ITEM_BASE = 0x20;
const MAX_RUBRIC = 95;
const MAX_ITEM = 10;

export type SkyperHeader = Pick<Page, "rubric" | "rubricItem">;

const isRubric = (rubric: number): boolean => Number.isInteger(rubric) && rubric >= 1 && rubric <= MAX_RUBRIC;
const isItem = (item: number): boolean => Number.isInteger(item) && item >= 0 && item <= MAX_ITEM;

export function skyperCapcode(rubricItem: number | undefined): number {
  return rubricItem === undefined ? NAME_CAPCODE : ITEM_CAPCODE;
}

export function wrapSkyper(codes: readonly number[], rubric: number, item: number | undefined): number[] {
  if (!isRubric(rubric)) throw new UsageError(`a Skyper rubric must be 1 to ${MAX_RUBRIC}; got ${rubric}`);
  if (!isItem(item ?? 0)) throw new UsageError(`a Skyper item must be 0 to ${MAX_ITEM}; got ${item}`);
  if (codes.some((code) => code >= 0x7f)) throw new UsageError("a Skyper page cannot carry codes above 0x7E");
  const header = item === undefined ? [0x31, rubric + RUBRIC_BASE, 0x2a] : [rubric + RUBRIC_BASE, item + ITEM_BASE];
  return [...header, ...codes.map((code) => code + 1)];
}

/** Takes codes with no fill. Anything that is not Skyper news comes back unchanged. */
export function unwrapSkyper(codes: number[], capcode: number): { codes: number[]; header: SkyperHeader } {
  const isName = capcode === NAME_CAPCODE;
  const headerLength = isName ? 3 : 2;
  if ((!isName && capcode !== ITEM_CAPCODE) || codes.length < headerLength) return { codes, header: {} };
  const rubric = codes[isName ? 1 : 0] - RUBRIC_BASE;
  const rubricItem = codes[1] - ITEM_BASE;
  return {
    codes: codes.slice(headerLength).map((code) => (code === LOST ? LOST : (code - 1) & 0x7f)),
    header: { ...(isRubric(rubric) && { rubric }), ...(!isName && isItem(rubricItem) && { rubricItem }) },
  };
}
