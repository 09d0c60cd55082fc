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

/** Columns that follow a row's own. Each writer adds a new group at its end, so that no older column moves. */
export interface CsvColumns<Row = RuledPage> {
  header: string;
  cells(page: Row): CsvValue[];
}

export const READING_COLUMNS: CsvColumns = {
  header: "membersMissing,alternativeType,alternativeText",
  cells: ({ membersMissing, alternative }) => [membersMissing, alternative?.type, alternative?.text],
};

export const ALIAS_COLUMNS: CsvColumns = {
  header: "alias,agency,alert",
  cells: ({ alias, alert = false }) => [alias?.name, alias?.agency, alert],
};

export const MEMBER_COLUMNS: CsvColumns = {
  header: "memberFunctions,memberAliases",
  cells: ({ memberFunctions, memberAliases = {} }) => [
    memberFunctions?.join(" "),
    Object.entries(memberAliases)
      .map((entry) => entry.join(" "))
      .join("; "),
  ],
};

export const ANALOG_COLUMNS: CsvColumns = {
  header: "tones,digits,audio",
  cells: ({ tones, digits, audio }) => [tones?.join(" "), digits, audio],
};

export const ENCRYPTION_COLUMNS: CsvColumns = {
  header: "encryption,sentAt",
  cells: ({ encryption, sentAt }) => [encryption, sentAt],
};

export const csvHeaderWith = (more: { header: string }[]): string =>
  [CSV_HEADER, ...more.map(({ header }) => header)].join(",");

export const csvRowWith = <Row extends Page>(page: Row, more: CsvColumns<Row>[]): string =>
  [csvRow(page), ...more.flatMap(({ cells }) => cells(page).map(csvCell))].join(",");
