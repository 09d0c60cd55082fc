import type { Page } from "../codec/page.js";
import { printable } from "../common/printable.js";
import type { RuledPage } from "./ruled-page.js";

export type CsvValue = string | number | boolean | undefined;

const COLUMNS = [
  "time",
  "position",
  "frequency",
  "protocol",
  "mode",
  "capcode",
  "function",
  "type",
  "text",
  "complete",
  "correctedBits",
  "frequencyError",
  "rssiDbfs",
  "snrDb",
  "inverted",
  "cycle",
  "frame",
  "phase",
  "members",
] as const satisfies (keyof Page)[];

/** Text that a spreadsheet would run as a formula gets an apostrophe in front. A cell never spans lines. */
export function csvCell(value: CsvValue): string {
  if (typeof value !== "string") return String(value ?? "");
  const text = printable(value).replace(/^(?=\s*[=+\-@])/, "'");
  return /[",;]|^\s|\s$/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Neither this nor a row has a line ending. */
export const CSV_HEADER = COLUMNS.join(",");

export function csvRow(page: Page): string {
  return COLUMNS.map((column) => csvCell(column === "members" ? page.members?.join(" ") : page[column])).join(",");
}

/** Columns come in groups, in the order in which each writer gained them, so that no older column moves. */
export const CSV_READING_HEADER = "membersMissing,alternativeType,alternativeText";

export function csvReadingCells({ membersMissing, alternative }: Page): string {
  return [membersMissing, alternative?.type, alternative?.text].map(csvCell).join(",");
}

export const CSV_ALIAS_HEADER = "alias,agency,alert";

export function csvAliasCells({ alias, alert = false }: RuledPage): string {
  return [alias?.name, alias?.agency, alert].map(csvCell).join(",");
}

export const CSV_LAST_HEADER = "memberFunctions,memberAliases";

export function csvLastCells({ memberFunctions, memberAliases = {} }: RuledPage): string {
  const names = Object.entries(memberAliases).map(([capcode, name]) => `${capcode} ${name}`);
  return [memberFunctions?.join(" "), names.join("; ")].map(csvCell).join(",");
}
