/** Reads a list of pages from CSV, JSON Lines or a JSON array. */
import { isUtf8 } from "node:buffer";
import { createReadStream } from "node:fs";
import { fileError } from "../../capture/file-errors.js";
import { readCsv } from "../../common/csv.js";
import { messageOf, UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import { decodeUserText, utf16Order } from "../../common/user-text.js";
import { CSV_HEADER } from "../../outputs/csv.js";
import { quoted, type PageField } from "./page-fields.js";

const MAX_FILE_MEGABYTES = 8;
/** About an hour on air, in one transmission. */
const MAX_PAGES = 10_000;
const LIMITS = `a page file holds at most ${MAX_PAGES} pages and ${MAX_FILE_MEGABYTES} MB; split it`;
/** How far down the headings may lie, under a title or notes. */
const MAX_TITLE_ROWS = 10;
/** Zip, which .xlsx and .ods are, and .xls. */
const WORKBOOK_SIGNATURES = ["504b0304", "d0cf11e0"];

/** Besides the fields of a page: other ways to give them, and the marks of a received page that is not whole. */
type Column = PageField | "baud" | "beep" | "complete" | "redacted" | "membersMissing";

/** By heading, in small letters with nothing between the words. */
const FIELD_BY_NAME = new Map<string, Column>([
  ...["capcode", "to", "ric", "address"].map((name) => [name, "capcode"] as const),
  ...["text", "message", "msg"].map((name) => [name, "text"] as const),
  ["func", "function"],
  ...["baud", "baudrate", "bitrate", "bps"].map((name) => [name, "baud"] as const),
  ...["beep", "beepcode"].map((name) => [name, "beep"] as const),
  ...(
    [
      "type",
      "mode",
      "function",
      "characterBits",
      "members",
      "numericKind",
      "messageNumber",
      "rubric",
      "rubricItem",
      "complete",
      "redacted",
      "membersMissing",
    ] as const
  ).map((field) => [field.toLowerCase(), field] as const),
]);
/** Best first. They can also head a column of names, so they count only where no other column holds the capcode. */
const LOOSE_CAPCODE_NAMES = ["capcodes", "pager", "pagerid", "pagernumber", "code"];

/** Our own output's second reading of a received page, which is not sent. */
const PASSED_OVER_NAMES = ["alternative", "alternativetype", "alternativetext"];

export interface PageRecord {
  /** For messages: `line 3`. */
  place: string;
  fields: Partial<Record<Column, string>>;
  /** The names of values that were passed over. */
  ignored: string[];
  /** If not, one of those may be a misspelt `text`. */
  hasTextColumn: boolean;
}

const keyOf = (name: string): string => name.toLowerCase().replace(/[^a-z]/g, "");

function columnsOf(names: string[]): (Column | undefined)[] {
  const keys = names.map(keyOf);
  const columns = keys.map((key) => FIELD_BY_NAME.get(key));
  const loose = LOOSE_CAPCODE_NAMES.find((name) => keys.includes(name));
  return loose && !columns.includes("capcode") ? columns.with(keys.indexOf(loose), "capcode") : columns;
}

function toRecord(place: string, names: string[], values: string[], columns = columnsOf(names)): PageRecord {
  const fields: PageRecord["fields"] = {};
  const ignored: string[] = [];
  values.forEach((value, index) => {
    const field = columns[index];
    if (value === "" || PASSED_OVER_NAMES.includes(keyOf(names[index]))) return;
    if (!field) ignored.push(names[index]);
    else if (fields[field] === undefined) fields[field] = value;
    else throw new UsageError(`${place}: the ${field} is given twice, once as ${quoted(names[index])}; remove one`);
  });
  return { place, fields, ignored, hasTextColumn: columns.includes("text") };
}

function checkCount(pages: number): void {
  if (pages > MAX_PAGES) throw new UsageError(LIMITS);
}

/** By how our CSV output spells them. */
const CONTROLS = new Map(
  [...Array(0x20).keys(), 0x7f].map((code) => String.fromCharCode(code)).map((each) => [printable(each), each]),
);

/** Takes off what an export adds so that a spreadsheet keeps the zeros of ="007", and does not run '-5C as a formula. */
function plainCell(cell: string, isOwnOutput: boolean): string {
  const text = cell.replace(/^="(.*)"$/, "$1").replace(/^'(?=\s*[=+\-@])/, "");
  return isOwnOutput ? text.replace(/<[A-Z\d]{2,3}>/g, (name) => CONTROLS.get(name) ?? name) : text;
}

function csvRecords(text: string): PageRecord[] {
  const rows = readCsv(text, MAX_TITLE_ROWS + MAX_PAGES + 1);
  const isData = (cells: string[]): boolean => /^(?:="|')?\d[\d\s.,']*"?$/.test(cells[0]);
  const isHeading = (cells: string[]): boolean =>
    columnsOf(cells).some((column) => column === "capcode" || column === "members");
  const first = rows.slice(0, MAX_TITLE_ROWS).findIndex(({ cells }) => isData(cells) || isHeading(cells));
  if (first < 0 && rows.length > 0) {
    throw new UsageError(`line ${rows[0].line}: no capcode column; start with headings such as capcode,text`);
  }
  const hasHeadings = first >= 0 && !isData(rows[first].cells);
  const names = hasHeadings ? rows[first].cells : ["capcode", "text"];
  const columns = columnsOf(names);
  const isOwnOutput = names.join().includes(CSV_HEADER);
  const body = rows.slice(hasHeadings ? first + 1 : 0);
  checkCount(body.length);
  return body.map(({ line, cells }) => {
    if (cells.slice(names.findLastIndex(Boolean) + 1).some(Boolean)) {
      const cure = hasHeadings ? "" : ", or add headings such as capcode,text,type";
      throw new UsageError(`line ${line}: too many cells; put text that holds the separator in double quotes${cure}`);
    }
    const values = cells.slice(0, names.length).map((cell) => plainCell(cell, isOwnOutput));
    return toRecord(`line ${line}`, names, values, columns);
  });
}

function jsonRecord(place: string, value: unknown): PageRecord {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new UsageError(`${place}: expected an object such as {"capcode":1234567,"text":"Hello"}`);
  }
  const names = Object.keys(value);
  const columns = columnsOf(names);
  const values = Object.values(value).map((each: unknown, index) => {
    const column = columns[index];
    const isMark = column === "complete" || column === "redacted" || column === "membersMissing";
    const parts: unknown[] = column === "members" && Array.isArray(each) ? each : [each ?? ""];
    const isPlain = (part: unknown): boolean =>
      typeof part === "string" || typeof part === "number" || (isMark && typeof part === "boolean");
    if (parts.every(isPlain)) return parts.join(" ");
    if (column) throw new UsageError(`${place}: ${quoted(names[index])} must be a string or a number`);
    return typeof each;
  });
  return toRecord(place, names, values, columns);
}

/** `firstLine` is the line of the file on which `text` starts. */
function parseJson(text: string, firstLine: number): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    // Node gives a position, or quotes the text round the mistake.
    const [, reason, position] =
      /^(.*?)(?:(?: in JSON)? at position (\d+).*| is not valid JSON)?$/s.exec(messageOf(error)) ?? [];
    const offset = position ? Number(position) : reason.includes("end of JSON") ? text.trimEnd().length : undefined;
    const lines = text.slice(0, offset ?? 0).split("\n");
    const column = offset === undefined ? "" : `, column ${lines[lines.length - 1].length + 1}`;
    const place = offset === undefined && text.includes("\n") ? "" : `line ${firstLine + lines.length - 1}${column}: `;
    throw new UsageError(`${place}not valid JSON: ${printable(reason.replace(/\s+/g, " "))}`);
  }
}

function jsonRecords(text: string): PageRecord[] {
  if (/^\s*(\[|\{\s*\n)/.test(text)) {
    const values = [parseJson(text, 1)].flat();
    checkCount(values.length);
    return values.map((value, index) => jsonRecord(`page ${index + 1}`, value));
  }
  const records: PageRecord[] = [];
  let line = 0;
  for (const [content] of text.matchAll(/[^\n]*\n?/g)) {
    line++;
    if (content.trim() !== "") checkCount(records.push(jsonRecord(`line ${line}`, parseJson(content.trimEnd(), line))));
  }
  return records;
}

/** Read as Windows-1252 and respelt, a Cyrillic or Asian code page would go out as nonsense. */
function checkCodePage(bytes: Uint8Array): void {
  if (utf16Order(bytes) || isUtf8(bytes)) return;
  const text = Buffer.from(bytes).toString("latin1");
  // Western words do not have four accented letters in a row.
  for (const { 0: run, index } of text.matchAll(/[\x80-\xff]{4,}/g)) {
    if (isUtf8(Buffer.from(run, "latin1"))) continue;
    const line = text.slice(0, index).split("\n").length;
    throw new UsageError(`line ${line}: the text is neither UTF-8 nor Windows-1252; save the file as UTF-8`);
  }
}

export function parsePageFile(bytes: Uint8Array): PageRecord[] {
  if (WORKBOOK_SIGNATURES.includes(Buffer.from(bytes.subarray(0, 4)).toString("hex"))) {
    throw new UsageError("this is a spreadsheet's own format; save it as CSV");
  }
  checkCodePage(bytes);
  const text = decodeUserText(bytes)
    .replace(/^(?:(?:#|\/\/)(?![,;\t]).*\n)+/, (comments) => comments.replace(/[^\n]/g, ""))
    // Pasted text brings no-break spaces, which nobody can see to remove.
    .replace(/[\u00a0\u202f]/g, " ");
  return /^\s*[[{]/.test(text) ? jsonRecords(text) : csvRecords(text);
}

/** `-` is standard input. */
export async function readPageFile(path: string): Promise<PageRecord[]> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of path === "-" ? process.stdin : createReadStream(path)) {
      size += (chunk as Buffer).length;
      if (size > MAX_FILE_MEGABYTES * 2 ** 20) break;
      chunks.push(chunk as Buffer);
    }
  } catch (error) {
    throw fileError("read", path, error);
  }
  if (size > MAX_FILE_MEGABYTES * 2 ** 20) throw new UsageError(LIMITS);
  return parsePageFile(Buffer.concat(chunks));
}
