/** Reads the fields of a page as people and spreadsheets write them, from the command line or a page file. */
import { modeInfo, MODES, parseMode, STANDARD_MODES } from "../../codec/modes.js";
import { skyperCapcode } from "../../codec/pocsag/skyper.js";
import { UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { hasField } from "../../modem/protocols/index.js";
import type { BurstPage } from "../../modem/transmit/transmitter.js";

export const DEFAULT_MODE = "pocsag1200";
export const PAGE_TYPES = ["alpha", "numeric", "tone", "binary", "secure"] as const;
export const NUMERIC_KINDS = ["standard", "special", "numbered", "short"] as const;
const TYPE_ALIASES = new Map([
  ["alphanumeric", "alpha"],
  ["text", "alpha"],
  ["tone only", "tone"],
  ["hex", "binary"],
]);

export type PageField =
  | "capcode"
  | "text"
  | "type"
  | "mode"
  | "function"
  | "characterBits"
  | "members"
  | "numericKind"
  | "messageNumber"
  | "rubric"
  | "rubricItem";
export type PageFields = Partial<Record<PageField, string>>;

/** What a user wrote, short and safe enough for an error message. */
export function quoted(text: string): string {
  return `"${printable(text.slice(0, 40))}${text.length > 40 ? "…" : ""}"`;
}

/** Takes `0012345`, `12345.0` and `1,234,567`. `8.000` could be either of the last two forms, and is refused. */
function wholeNumber(text: string, what: string): number {
  const plain = text.trim().replace(/^'/, "");
  const isGrouped = /^[1-9]\d{0,2}([,.'’\s])\d{3}(?:\1\d{3})*$/.test(plain) && !/^\d+[.,]000$/.test(plain);
  if (isGrouped) return Number(plain.replace(/\D/g, ""));
  if (/^\d+(?:[.,]00?)?$/.test(plain)) return parseInt(plain, 10);
  const hint = /\de\+\d/i.test(plain) ? ", which a spreadsheet has rounded: format the column as text" : "";
  throw new UsageError(`the ${what} must be a whole number in plain digits; got ${quoted(text)}${hint}`);
}

function oneOf<Choice extends string>(choices: readonly Choice[], text: string, what: string): Choice {
  const name = text.trim().toLowerCase();
  const choice = choices.find((candidate) => candidate === (TYPE_ALIASES.get(name) ?? name));
  if (!choice) throw new UsageError(`the ${what} must be one of ${choices.join(", ")}; got ${quoted(text)}`);
  return choice;
}

/** Also takes the letters A to D, by which pagers name their four addresses. */
function functionBits(text: string): number {
  return /^[a-d]$/i.test(text) ? "abcd".indexOf(text.toLowerCase()) : wholeNumber(text, "function (0 to 3)");
}

/** Beeps are A to D or 1 to 4, as in the host protocols. Gives the function. */
export function functionOfBeep(text: string): string {
  if (!/^[a-d1-4]$/i.test(text.trim())) throw new UsageError(`the beep must be A to D or 1 to 4; got ${quoted(text)}`);
  return String("abcd1234".indexOf(text.trim().toLowerCase()) % 4);
}

/** `mode` is the row's own, which must agree. `usualMode` decides between modes of one rate. */
export function modeAtBaud(text: string, mode: string | undefined, usualMode = DEFAULT_MODE): string {
  const rate = wholeNumber(text.replace(/\s*(baud|bd|bps|bit\/s)$/i, ""), "baud");
  const preferred = parseMode(printable(mode ?? usualMode));
  const { protocol, bitRate, baud } = modeInfo(preferred);
  if (rate === bitRate || (mode !== undefined && rate === baud)) return preferred;
  if (mode !== undefined) throw new UsageError(`the baud is ${rate} but the mode is ${preferred}; remove one`);
  const fitting = MODES.filter((each) => modeInfo(each).bitRate === rate);
  const standard = STANDARD_MODES.filter((each) => fitting.includes(each) && modeInfo(each).protocol === protocol);
  if (standard.length === 1) return standard[0];
  const cure = fitting.length > 0 ? `add a mode column that says ${fitting.join(" or ")}` : "use 512, 1200 or 2400";
  throw new UsageError(`a baud of ${rate} does not name one ${protocol} mode; ${cure}`);
}

/** With no type, a page is alpha if it has text and tone if it has none. Its limits are left to `validatePage`. */
export function pageFromFields(fields: PageFields): BurstPage {
  const read = <Value>(field: PageField, parse: (text: string) => Value): Value | undefined =>
    fields[field] === undefined ? undefined : parse(fields[field]);
  const { text = "" } = fields;
  const mode = parseMode(printable(fields.mode ?? DEFAULT_MODE));
  const members = read("members", (list) => (list.match(/[^\s,;]+/g) ?? []).map((each) => wholeNumber(each, "member")));
  const rubric = read("rubric", (value) => wholeNumber(value, "rubric"));
  const rubricItem = read("rubricItem", (value) => wholeNumber(value, "rubric item"));
  const capcode =
    read("capcode", (value) => wholeNumber(value, "capcode")) ??
    (rubric === undefined ? members?.[0] : skyperCapcode(rubricItem));
  const characterBits = read("characterBits", (value) => oneOf(["7", "8"], value, "character size"));
  if (capcode === undefined) throw new UsageError("the page has no capcode");
  if (rubricItem !== undefined && rubric === undefined) throw new UsageError("a Skyper item needs a rubric");
  if (rubric !== undefined && !hasField(mode, "rubric")) throw new UsageError("Skyper news needs a POCSAG mode");
  return {
    mode,
    capcode,
    type: read("type", (value) => oneOf(PAGE_TYPES, value, "type")) ?? (text === "" ? "tone" : "alpha"),
    text,
    function: read("function", functionBits),
    characterBits: characterBits === "8" ? 8 : undefined,
    members,
    numericKind: read("numericKind", (value) => oneOf(NUMERIC_KINDS, value, "numeric kind")),
    messageNumber: read("messageNumber", (value) => wholeNumber(value, "message number")),
    rubric,
    rubricItem,
  };
}
