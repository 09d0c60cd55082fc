/** Checks one outgoing page and turns it into its address and message words. */
import { UsageError } from "../../common/errors.js";
import { isEnvelope } from "../encryption/envelope.js";
import type { OutgoingPage, PageType } from "../page.js";
import { alphaCharset, NUMERIC } from "./charsets.js";
import { NUMERIC_FILL } from "./fill.js";
import { skyperCapcode, wrapSkyper } from "./skyper.js";
import { addressWord, FRAMES_PER_BATCH, packCharacters } from "./words.js";

const MAX_POCSAG_CHARACTERS = 2000;
const MAX_CAPCODE = 2 ** 21 - 1;
const DIGITS_PER_WORD = 5;
export const DEFAULT_FUNCTION: Partial<Record<PageType, number>> = { numeric: 0, tone: 1, alpha: 3 };
/** By the first capcode of each group of eight: what its address word can be mistaken for. */
const RESERVED = new Map([
  [0, "a dead carrier"],
  [2_007_664, "the idle word"],
  [2_045_056, "the sync word"],
]);

function checkCapcode(capcode: number): void {
  if (!Number.isInteger(capcode) || capcode < 0 || capcode > MAX_CAPCODE) {
    throw new UsageError(`a POCSAG capcode must be a whole number from 8 to ${MAX_CAPCODE}; got ${capcode}`);
  }
  const first = capcode - (capcode % FRAMES_PER_BATCH);
  const lookalike = RESERVED.get(first);
  if (lookalike) {
    throw new UsageError(
      `capcode ${capcode} is reserved: ${first} to ${first + 7} can look like ${lookalike} on air; use another`,
    );
  }
}

function messageWords(page: OutgoingPage, charset: string | undefined): number[] {
  const { type, text, rubric, rubricItem, characterBits = 7 } = page;
  if (type === "tone") {
    if (text !== "") throw new UsageError("a tone page carries no text; leave the text out or send an alpha page");
    return [];
  }
  if (text === "") throw new UsageError(`the ${type} page has no text; give some, or send a tone page`);
  if (text.length > MAX_POCSAG_CHARACTERS) {
    throw new UsageError(
      `the text has ${text.length} characters; a POCSAG page takes ${MAX_POCSAG_CHARACTERS} at most`,
    );
  }
  if (type === "numeric") {
    const digits = NUMERIC.encode(text);
    while (digits.length % DIGITS_PER_WORD !== 0) digits.push(NUMERIC_FILL);
    return packCharacters(digits, 4);
  }
  const codes = alphaCharset(isEnvelope(text) ? "us" : charset, characterBits).encode(text);
  return packCharacters(rubric === undefined ? codes : wrapSkyper(codes, rubric, rubricItem), characterBits);
}

/** Throws a UsageError that says why, if POCSAG cannot carry the page. */
export function pageWords(page: OutgoingPage, charset?: string): number[] {
  const { type, capcode } = page;
  if (type !== "alpha" && type !== "numeric" && type !== "tone") {
    throw new UsageError(`POCSAG has no ${type} pages; use alpha, numeric or tone, or a FLEX mode`);
  }
  if (page.members?.length) throw new UsageError("POCSAG has no group calls; use a FLEX mode or a page for each");
  if (page.rubric !== undefined && (type !== "alpha" || capcode !== skyperCapcode(page.rubricItem))) {
    throw new UsageError(`this Skyper page must be an alpha page to capcode ${skyperCapcode(page.rubricItem)}`);
  }
  checkCapcode(capcode);
  const functionBits = page.function ?? DEFAULT_FUNCTION[type];
  if (functionBits === undefined || ![0, 1, 2, 3].includes(functionBits)) {
    throw new UsageError(`the function must be 0, 1, 2 or 3; got ${functionBits}`);
  }
  return [addressWord(capcode, functionBits), ...messageWords(page, charset)];
}
