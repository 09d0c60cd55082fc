/**
 * The terms under which a log entry is indexed, and the FTS5 expression for a query.
 *
 * Text and filters share one index, so any mix of them is one intersection and never a scan. Text gives its runs of
 * three characters in order (a longer substring is a phrase of them), then its distinct runs of one and two. A filter
 * gives a term of four characters or more. A capcode gives one term for each power of ten, so a range needs few.
 *
 * An entry also names the functions that none of its addresses has. Older entries do not, so those terms only narrow a
 * search for a function, and `hasWantedFunction` decides it.
 *
 * These terms are stored: changing them needs a migration that builds the index again.
 */
import { type CapcodeRange, isInRanges } from "../../outputs/capcode-filter.js";
import type { LogQuery, LogRecord } from "./log-types.js";

const CAPCODE_DIGITS = 10;
const FREQUENCY_TOLERANCE_KHZ = 3;
const PRIVATE_USE = 0xe000;
const NOTHING = '"nothing"';

/** The tokenizer splits at ASCII that is not a letter or digit, so that moves to the private use area. */
function fold(text: string): string {
  return text
    .toUpperCase()
    .replace(/[^A-Z0-9\u0080-\uffff]/g, (other) => String.fromCharCode(PRIVATE_USE + other.charCodeAt(0)));
}

function runs(characters: string[], length: number): string[] {
  const found: string[] = [];
  for (let end = length; end <= characters.length; end++) found.push(characters.slice(end - length, end).join(""));
  return found;
}

const capcodeTerm = (capcode: number, power: number): string => `cap${power}x${Math.floor(capcode / 10 ** power)}`;
const frequencyTerm = (hz: number): string => fold(`khz${Math.round(hz / 1000)}`);
const lacksTerm = (bits: number): string => `lacks${bits}`;
const siteTerm = (site: string): string => `site${Buffer.from(site).toString("hex")}`;

function filterTerms(fields: Pick<LogQuery, "protocol" | "mode" | "type" | "complete" | "alert">): string[] {
  const names = ["protocol", "mode", "type", "complete", "alert"] as const;
  return names.filter((name) => fields[name] !== undefined).map((name) => fold(`${name}${fields[name]}`));
}

export function indexTerms(record: LogRecord): string {
  const characters = [...fold(record.text)];
  const others = new Set([
    ...filterTerms({ ...record, alert: record.alert ?? false }),
    ...characters,
    ...runs(characters, 2),
    ...(record.sites ?? []).map(({ site }) => siteTerm(site)),
  ]);
  if (record.frequency !== undefined) others.add(frequencyTerm(record.frequency));
  for (const capcode of [record.capcode, ...(record.members ?? [])]) {
    for (let power = 0; power < CAPCODE_DIGITS; power++) others.add(capcodeTerm(capcode, power));
  }
  for (const bits of [0, 1, 2, 3]) {
    if (record.function !== bits && !record.memberFunctions?.includes(bits)) others.add(lacksTerm(bits));
  }
  return [...runs(characters, 3), ...others].join(" ");
}

function rangeTerms({ low, high }: CapcodeRange): string[] {
  const terms: string[] = [];
  const end = Math.min(high + 1, 10 ** CAPCODE_DIGITS);
  for (let next = Math.max(0, Math.ceil(low)); next < end;) {
    let power = CAPCODE_DIGITS - 1;
    while (power > 0 && (next % 10 ** power !== 0 || next + 10 ** power > end)) power--;
    terms.push(capcodeTerm(next, power));
    next += 10 ** power;
  }
  return terms;
}

function textPhrase(text: string): string {
  const characters = [...fold(text)];
  return runs(characters, Math.min(3, characters.length)).join(" ");
}

function anyOf(phrases: string[]): string {
  return phrases.length === 0 ? NOTHING : `(${[...new Set(phrases)].map((phrase) => `"${phrase}"`).join(" OR ")})`;
}

function anyRangeOf(ranges: CapcodeRange[]): string {
  const alternatives = [...new Set(ranges.map((range) => range.function))].map((bits) => {
    const capcodes = anyOf(ranges.filter((range) => range.function === bits).flatMap(rangeTerms));
    return bits === undefined ? capcodes : `(${capcodes} NOT "${lacksTerm(bits)}")`;
  });
  return alternatives.length === 0 ? NOTHING : `(${alternatives.join(" OR ")})`;
}

/** Whether an entry that the index found also has the function bits or the tones that the query asks for, if any. */
export function hasWantedFunction(record: LogRecord, { text, orCapcodes = [], capcodes = [] }: LogQuery): boolean {
  const isMet = (ranges: CapcodeRange[]): boolean =>
    ranges.every((range) => range.function === undefined && !range.tones) || isInRanges(record, ranges);
  return isMet(capcodes) && (!text || isMet(orCapcodes) || fold(record.text).includes(fold(text)));
}

/** Empty when the query has no condition that the index holds. */
export function matchExpression(query: LogQuery): string {
  const { text, orCapcodes = [], capcodes, frequency, site } = query;
  const conditions = filterTerms(query).map((term) => anyOf([term]));
  if (text) conditions.push(`(${anyOf([textPhrase(text)])} OR ${anyRangeOf(orCapcodes)})`);
  if (capcodes) conditions.push(anyRangeOf(capcodes));
  if (site !== undefined) conditions.push(anyOf([siteTerm(site)]));
  if (frequency !== undefined) {
    const lowestHz = frequency - 1000 * FREQUENCY_TOLERANCE_KHZ;
    const length = 2 * FREQUENCY_TOLERANCE_KHZ + 1;
    conditions.push(anyOf(Array.from({ length }, (_, step) => frequencyTerm(lowestHz + 1000 * step))));
  }
  return conditions.join(" AND ");
}
