/** Reads CSV as spreadsheets save it: split by commas, semicolons or tabs, perhaps under a `sep=` line. */
import { CsvError, parse } from "csv-parse/sync";
import { UsageError } from "./errors.js";

const DELIMITERS = [",", ";", "\t"];

export interface CsvRow {
  /** The line of the file on which the row starts, from 1. */
  line: number;
  /** Space is trimmed, except inside quotes. */
  cells: string[];
}

/** The one that is on the most lines outside quotes. A tie goes to the first seen, since text comes after a number. */
function findDelimiter(text: string): string {
  const unquoted = text.slice(0, 65_536).replace(/"[^"]*"/g, "");
  const lines = unquoted.split("\n");
  const linesWith = (delimiter: string): number => lines.filter((line) => line.includes(delimiter)).length;
  const present = DELIMITERS.filter((delimiter) => unquoted.includes(delimiter));
  return present.sort((a, b) => linesWith(b) - linesWith(a) || unquoted.indexOf(a) - unquoted.indexOf(b))[0] ?? ",";
}

/** Takes the result of `decodeUserText`. Blank rows are left out. Throws a UsageError that names the line. */
export function readCsv(text: string): CsvRow[] {
  const declared = /^"?sep=(.)"?[,;\t]*\n/i.exec(text);
  const rows: CsvRow[] = [];
  let line = declared ? 2 : 1;
  try {
    parse(declared ? text.slice(declared[0].length) : text, {
      delimiter: declared?.[1] ?? findDelimiter(text),
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: true,
      trim: true,
      on_record(cells: string[]) {
        if (cells.some((cell) => cell.trim() !== "")) rows.push({ line, cells });
        line += cells.join("").split("\n").length;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const reason =
      error.code === "CSV_QUOTE_NOT_CLOSED"
        ? "a quoted cell has no closing quote"
        : "a cell has text after its closing quote";
    throw new UsageError(`line ${line}: ${reason}`);
  }
  return rows;
}
