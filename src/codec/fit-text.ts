/** The one place where the text of a page is changed so that the page can carry it. */
import { UsageError } from "../common/errors.js";
import { isModeOf } from "./modes.js";
import type { OutgoingPage } from "./page.js";
import { alphaCharset } from "./pocsag/charsets.js";
import { transliterate } from "./transliterate.js";

export interface TextRules {
  /** Throws a UsageError if the page cannot be sent. */
  check(page: OutgoingPage): void;
  /** The pager's national character set. */
  charset?: string;
  transliterate: boolean;
  /** A host cannot be asked to reword a page, as a person can. */
  isFromHost: boolean;
}

/** A 7-bit host writes in the pager's own codes: `M}ller` is Müller in the German set. */
function readNationalCodes({ mode, type, text, characterBits }: OutgoingPage, charset: string | undefined): string {
  if (!charset || !isModeOf("POCSAG", mode) || type !== "alpha" || characterBits === 8) return text;
  const codes = [...text].map((character) => character.charCodeAt(0));
  return codes.every((code) => code < 0x80) ? alphaCharset(charset).decode(codes) : text;
}

/**
 * The text to send. A character with no safe spelling becomes `?` in a host's page. In a person's it stays, so that
 * the check of the page names it.
 */
export function fitText(page: OutgoingPage, rules: TextRules): string {
  const passes = (text: string): boolean => {
    try {
      rules.check({ ...page, text });
      return true;
    } catch (error) {
      if (error instanceof UsageError) return false;
      throw error;
    }
  };
  const given = rules.isFromHost ? readNationalCodes(page, rules.charset) : page.text;
  if (!rules.transliterate || page.type === "binary" || passes(given)) return given;
  // Then the fault is not in the characters.
  if (!passes("0".repeat(given.length))) return given;

  const verdicts = new Map<string, boolean>();
  const carries = (character: string): boolean => {
    if (!verdicts.has(character)) verdicts.set(character, passes(character));
    return verdicts.get(character) === true;
  };
  const { text, lost } = transliterate(given, carries);
  if (lost.length === 0 && text !== "") return text;
  if (rules.isFromHost && carries("?")) return text || "?";
  if (lost.length === 0) return given;
  return transliterate(given, (character) => carries(character) || lost.some((piece) => piece.includes(character)))
    .text;
}
