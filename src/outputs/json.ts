import type { Page } from "../codec/page.js";
import { hexCode, UNPRINTABLE } from "../common/printable.js";

/** One line of JSON. It also escapes the controls that JSON allows bare but a terminal would obey. */
export function jsonLine(value: object): string {
  return JSON.stringify(value).replace(UNPRINTABLE, (character) => `\\u${hexCode(character)}`);
}

/** A page as other programs get it: a redacted one has no `text` at all. */
export const pageRecord = (page: Page): object => (page.redacted ? { ...page, text: undefined } : page);
