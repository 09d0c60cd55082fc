// A Salcom page:  prefix  7-digit capcode  [space]  level (1 to 4)  [space]  text
import type { Mode } from "../../codec/modes.js";
import { PagewaveError } from "../../common/errors.js";
import { textFromHost, textToHost, zeroPadded } from "../ascii.js";
import { MAX_TEXT_LENGTH } from "../line-reader.js";
import { content, functionOf } from "../pagers.js";
import type { PageRequest } from "../station-port.js";

const PREFIXES: { mode: Mode; alpha: string; numeric: string }[] = [
  { mode: "pocsag512", alpha: "CA", numeric: "CN" },
  { mode: "pocsag1200", alpha: "ca", numeric: "cn" },
  { mode: "pocsag2400", alpha: "Ca", numeric: "Cn" },
];
const MIN_CAPCODE = 8;
const MAX_CAPCODE = 2_097_143;

/** The page, and the echo that acknowledges it. */
export function parseSalcomLine(line: string, takesZero = false): { page: PageRequest; echo: string } {
  const [, prefix, digits, level, bytes] = /^(..)(\d{7}) ?([1-4]) ?(.*)$/s.exec(line) ?? [];
  const row = PREFIXES.find(({ alpha, numeric }) => prefix === alpha || prefix === numeric);
  if (!row) throw new PagewaveError('a line is not of the form "ca1200345 4 text"');
  const [capcode, text] = [Number(digits), textFromHost(bytes)];
  if ((capcode < MIN_CAPCODE || capcode > MAX_CAPCODE) && !(takesZero && capcode === 0)) {
    throw new PagewaveError(`capcode ${capcode} is outside ${MIN_CAPCODE} to ${MAX_CAPCODE}`);
  }
  if (text.length > MAX_TEXT_LENGTH) throw new PagewaveError(`the text is over ${MAX_TEXT_LENGTH} characters`);
  const type = prefix === row.alpha ? "alpha" : "numeric";
  return {
    page: { capcode, ...content(type, text), mode: row.mode, function: Number(level) - 1 },
    echo: prefix + digits + level,
  };
}

/** A page for the station to keep, in which capcode 0 means that nothing is sent. */
export const parseStoredLine = (line: string): PageRequest => parseSalcomLine(line, true).page;

/** Undefined for a mode that the protocol cannot name. */
export function formatSalcomLine(page: PageRequest, mode: Mode): string | undefined {
  const prefix = PREFIXES.find((row) => row.mode === mode)?.[page.type === "numeric" ? "numeric" : "alpha"];
  if (!prefix) return undefined;
  return `${prefix}${zeroPadded(page.capcode, 7)} ${functionOf(page) + 1}${page.text && ` ${textToHost(page.text)}`}`;
}
