// Reads a table of capcodes and names, as a spreadsheet or PagerMon's export saves it, and writes one.
import { readCsv, type CsvRow } from "../../common/csv.js";
import { messageOf, UsageError } from "../../common/errors.js";
import { readUserText, type UserText } from "../../common/user-text.js";
import { FUNCTION_SUFFIX, functionOf } from "../capcode-filter.js";
import { csvCell } from "../csv.js";
import { formatTones, readTones } from "../tone-address.js";
import { type Alias, MAX_ALIASES, tooManyAliases } from "./alias-book.js";

export const MAX_ALIAS_FILE_BYTES = 8 * 1024 * 1024;
export const MAX_NAME_LENGTH = 200;
/** Twice what the book holds, to allow for rows that are bad or repeated. */
const MAX_ROWS = 2 * MAX_ALIASES;
const MAX_REASONS = 20;
/** A title or notes may come before the headings. */
const MAX_HEADING_ROW = 20;

type Column = keyof Alias | "function";

/** What each column may be called, best first. */
const HEADINGS: Record<Column, string[]> = {
  address: ["capcode", "capcodes", "ric", "address", "pager", "code"],
  name: ["alias", "name", "label", "description"],
  function: ["function", "subric", "func"],
  agency: ["agency"],
  color: ["color", "colour"],
};

const WITH_FUNCTION = new RegExp(String.raw`^(.*[\d_])${FUNCTION_SUFFIX}$`, "i");

export interface AliasFile {
  aliases: Alias[];
  /** Rows that were left out, each with its line and the reason. */
  skipped: string[];
  warning?: string;
}

/** As likely to be two capcodes as two tones. */
const TWO_NUMBERS = /^\d{3,}\s*[,/]\s*\d{3,}$/;

type Columns = Partial<Record<Column, number>>;

/** Takes the ways in which spreadsheets dress up a whole number. Leading zeros carry nothing, and are dropped. */
export function parseAddress(text: string): string {
  const whole = text.trim().replace(/^="(.*)"$|^'/, "$1");
  const [, cell = whole, afterSlash, symbol = afterSlash] = WITH_FUNCTION.exec(whole.slice(0, MAX_NAME_LENGTH)) ?? [];
  const isGrouped = /^[1-9]\d{0,2}([,.'’\s])\d{3}(\1\d{3})*$/.test(cell);
  const digits = isGrouped ? cell.replace(/\D/g, "") : cell.replace(/[.,]0+$/, "");
  const address = digits.replace(/^0+(?=.)/, "");
  if (/^[\d_]{1,10}$/.test(address)) return symbol === undefined ? address : `${address}/${functionOf(symbol)}`;
  // A comma is a spreadsheet's decimal mark, or parts the tones as in --tones.
  const tones = TWO_NUMBERS.test(whole)
    ? undefined
    : readTones(whole.replace(/,(?=\d\d?(?!\d))/g, ".").replace(",", "+"));
  // Without its unit, 600.0 would be read back as a capcode.
  if (tones) return formatTones(tones).replace(/^\d+\.0$/, "$&Hz");
  const hint = /\de[+-]?\d/i.test(cell)
    ? "format that column as text"
    : TWO_NUMBERS.test(whole)
      ? "give each capcode its own row, or join two tones with +"
      : "use digits, with _ for any digit, and /0 to /3 or A to D for a function";
  throw new UsageError(`${JSON.stringify(whole.slice(0, 40))} is not a capcode; ${hint}`);
}

function isAddress(cell: string): boolean {
  try {
    return parseAddress(cell) !== "";
  } catch {
    return false;
  }
}

function namedColumns({ cells }: CsvRow): Columns {
  const headings = cells.map((cell) => cell.toLowerCase().replace(/[^a-z]/g, ""));
  const find = (names: string[]): number | undefined =>
    names.map((name) => headings.indexOf(name)).find((index) => index >= 0);
  return Object.fromEntries(Object.entries(HEADINGS).map(([key, names]) => [key, find(names)]));
}

function findTable(rows: CsvRow[]): { columns: Columns; body: CsvRow[] } {
  const top = rows.slice(0, MAX_HEADING_ROW);
  for (const [index, row] of top.entries()) {
    const columns = namedColumns(row);
    if (columns.address === undefined || columns.name === undefined) continue;
    const body = rows.slice(index + 1);
    // A staff list may have a column of that name for what people do.
    const holdsBits = body.some(({ cells }) => /^[0-3a-d]$/i.test(cells[columns.function ?? -1] ?? ""));
    return { columns: holdsBits ? columns : { ...columns, function: undefined }, body };
  }
  // With no headings that we know, the capcode and the name are the first two cells, in either order.
  const first = top.findIndex(({ cells }) => cells.length > 1 && cells.slice(0, 2).some(isAddress));
  const [left = "", right = "", ...others] = top[first]?.cells ?? [];
  const isAmbiguous =
    isAddress(left) && isAddress(right) && !WITH_FUNCTION.test(right) && others.some((cell) => cell.trim() !== "");
  const { agency = Infinity, color = Infinity } = first > 0 ? namedColumns(top[first - 1]) : {};
  if (first < 0 || isAmbiguous || Math.min(agency, color) < 2) {
    throw new UsageError('cannot tell which columns hold the capcode and the name; head them "capcode" and "name"');
  }
  // Beside a capcode, "4B" is the name of a ward.
  const isLeft = isAddress(left) && !(WITH_FUNCTION.test(left) && isAddress(right) && right.length > left.length);
  return { columns: isLeft ? { address: 0, name: 1 } : { address: 1, name: 0 }, body: rows.slice(first) };
}

function readAlias({ cells }: CsvRow, columns: Columns): Alias {
  const cell = (key: Column): string | undefined => {
    const text = cells[columns[key] ?? -1]
      ?.replace(/\s+/g, " ")
      .trim()
      .normalize()
      .replace(/^'(?=[=+\-@])/, "");
    if (text && text.length > MAX_NAME_LENGTH) throw new UsageError(`the ${key} is over ${MAX_NAME_LENGTH} characters`);
    // PagerMon writes an empty field as "null".
    return text === "" || text === "null" ? undefined : text;
  };
  const [given, bits, name] = [parseAddress(cell("address") ?? ""), cell("function"), cell("name")];
  const address = bits === undefined || given.includes("/") ? given : parseAddress(`${given}/${bits}`);
  if (name === undefined) throw new UsageError(`${address} has no name`);
  return { address, name, agency: cell("agency"), color: cell("color") };
}

function encodingWarning({ encoding, strayLines }: UserText): string | undefined {
  if (encoding === "windows-1252")
    return "the file was read as Windows-1252; if names look wrong, save it as CSV UTF-8";
  if (strayLines.length === 0) return undefined;
  const unlisted = strayLines.length - MAX_REASONS;
  const lines = strayLines.slice(0, MAX_REASONS).join(", ") + (unlisted > 0 ? ` and ${unlisted} more` : "");
  return (
    `${strayLines.length > 1 ? "lines" : "line"} ${lines}: bytes that are not UTF-8, as the rest of the file is, ` +
    "were read as Windows-1252; check the names there"
  );
}

/** A bad row costs only itself, and is named in `skipped`. A file with no good row is refused. */
export function readAliasFile(bytes: Uint8Array): AliasFile {
  const userText = readUserText(bytes);
  const { text } = userText;
  if (text.startsWith("PK\x03\x04")) throw new UsageError("this is a spreadsheet's own format; save it as CSV");
  // A spreadsheet may save a million empty rows, so only those that could hold a capcode count.
  if ((text.match(/\d.*/g)?.length ?? 0) > MAX_ROWS) throw tooManyAliases();
  const { columns, body } = findTable(readCsv(text));
  const aliases: Alias[] = [];
  const skipped: string[] = [];
  for (const row of body) {
    try {
      aliases.push(readAlias(row, columns));
    } catch (error) {
      if (skipped.length < MAX_REASONS) skipped.push(`line ${row.line}: ${messageOf(error)}`);
    }
  }
  if (aliases.length === 0) throw new UsageError(`the file holds no alias${skipped[0] ? `; ${skipped[0]}` : ""}`);
  const unlisted = body.length - aliases.length - skipped.length;
  if (unlisted > 0) skipped.push(`${unlisted} more lines`);
  return { aliases, skipped, warning: encodingWarning(userText) };
}

/** The lines of a file that `readAliasFile` reads back. */
export function* aliasFileLines(aliases: Alias[]): Generator<string> {
  yield "capcode,name,agency,color\r\n";
  for (const { address, name, agency, color } of aliases) {
    yield `${[address, name, agency, color].map(csvCell).join(",")}\r\n`;
  }
}
