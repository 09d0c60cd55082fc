/** Reads a list of pages from CSV, JSON Lines or a JSON array. */
import { createReadStream } from "node:fs";
import { fileError } from "../../capture/file-errors.js";
import { readCsv } from "../../common/csv.js";
import { UsageError } from "../../common/errors.js";
import { decodeUserText } from "../../common/user-text.js";
import { quoted, type PageField, type PageFields } from "./page-fields.js";

const MAX_FILE_MEGABYTES = 8;
/** How far down the headings may lie, under a title or notes. */
const MAX_TITLE_ROWS = 10;
/** Zip, which .xlsx and .ods are, and .xls. */
const WORKBOOK_SIGNATURES = ["504b0304", "d0cf11e0"];

/** By heading, in small letters with nothing between the words. */
const FIELD_BY_NAME = new Map<string, PageField>([
  ...["capcode", "to", "ric", "address"].map((name) => [name, "capcode"] as const),
  ...["text", "message", "msg"].map((name) => [name, "text"] as const),
  ["func", "function"],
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
    ] as const
  ).map((field) => [field.toLowerCase(), field] as const),
]);

export interface PageRecord {
  /** For messages: `line 3`. */
  place: string;
  fields: PageFields;
  /** The names of values that were passed over, one of which may be a misspelt `text`. */
  ignored: string[];
}

const fieldOf = (name: string): PageField | undefined => FIELD_BY_NAME.get(name.toLowerCase().replace(/[^a-z]/g, ""));

function toRecord(place: string, entries: [name: string, value: string][]): PageRecord {
  const fields: PageFields = {};
  const ignored: string[] = [];
  for (const [name, value] of entries) {
    const field = fieldOf(name);
    if (value === "") continue;
    if (!field) ignored.push(name);
    else if (fields[field] === undefined) fields[field] = value;
    else throw new UsageError(`${place}: the ${field} is given twice, once as ${quoted(name)}; remove one`);
  }
  return { place, fields, ignored: entries.some(([name]) => fieldOf(name) === "text") ? [] : ignored };
}

function csvRecords(text: string): PageRecord[] {
  const rows = readCsv(text);
  const isData = (cells: string[]): boolean => /^(?:="|')?\d[\d\s.,']*"?$/.test(cells[0]);
  const isHeading = (cells: string[]): boolean =>
    cells.some((cell) => ["capcode", "members"].includes(fieldOf(cell) ?? ""));
  const first = rows.slice(0, MAX_TITLE_ROWS).findIndex(({ cells }) => isData(cells) || isHeading(cells));
  if (first < 0 && rows.length > 0) {
    throw new UsageError(`line ${rows[0].line}: no capcode column; start with headings such as capcode,text`);
  }
  const hasHeadings = first >= 0 && !isData(rows[first].cells);
  const names = hasHeadings ? rows[first].cells : ["capcode", "text"];
  return rows.slice(hasHeadings ? first + 1 : 0).map(({ line, cells }) => {
    if (cells.slice(names.findLastIndex(Boolean) + 1).some(Boolean)) {
      const cure = hasHeadings ? "" : ", or add headings such as capcode,text,type";
      throw new UsageError(`line ${line}: too many cells; put text that holds the separator in double quotes${cure}`);
    }
    // ="007" is how an export stops a spreadsheet from dropping the zeros.
    return toRecord(
      `line ${line}`,
      names.map((name, column) => [name, (cells[column] ?? "").replace(/^="(.*)"$/, "$1")]),
    );
  });
}

function jsonRecord(place: string, value: unknown): PageRecord {
  if (typeof value !== "object" || value === null || Array.isArray(value)) {
    throw new UsageError(`${place}: expected an object such as {"capcode":1234567,"text":"Hello"}`);
  }
  const isPlain = (each: unknown): boolean => typeof each === "string" || typeof each === "number";
  const entries = Object.entries(value).map(([name, each]: [string, unknown]): [string, string] => {
    const parts: unknown[] = fieldOf(name) === "members" && Array.isArray(each) ? each : [each ?? ""];
    if (parts.every(isPlain)) return [name, parts.join(" ")];
    if (fieldOf(name)) throw new UsageError(`${place}: ${quoted(name)} must be a string or a number`);
    return [name, ""];
  });
  return toRecord(place, entries);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

function jsonRecords(text: string): PageRecord[] {
  const whole = text.trimStart().startsWith("[") || /^\s*\{\s*\n/.test(text) ? parseJson(text) : undefined;
  if (whole !== undefined) return [whole].flat().map((value, index) => jsonRecord(`page ${index + 1}`, value));
  return text
    .split("\n")
    .flatMap((line, index) => (line.trim() === "" ? [] : [jsonRecord(`line ${index + 1}`, parseJson(line))]));
}

export function parsePageFile(bytes: Uint8Array): PageRecord[] {
  if (WORKBOOK_SIGNATURES.includes(Buffer.from(bytes.subarray(0, 4)).toString("hex"))) {
    throw new UsageError("this is a spreadsheet's own format; save it as CSV");
  }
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
  if (size > MAX_FILE_MEGABYTES * 2 ** 20) throw new UsageError(`it is over ${MAX_FILE_MEGABYTES} MB; split it`);
  return parsePageFile(Buffer.concat(chunks));
}
