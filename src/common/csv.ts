/** Reads CSV as spreadsheets save it: split by commas, semicolons or tabs, perhaps under a `sep=` line. */
import { UsageError } from "./errors.js";
import { onDemand } from "./on-demand.js";

const csvParse = onDemand<typeof import("csv-parse/sync")>("csv-parse/sync");

const DELIMITERS = [",", ";", "\t"];
/** Thrown to stop the parser, whose own limit does not count the rows that we keep. */
const ENOUGH = new Error("enough rows");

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

/** A spreadsheet can save a million rows of bare separators under its table, and they are slow to parse. */
function endOfContent(text: string): number | undefined {
  let end = text.length;
  while (end > 0 && ",;\t \n".includes(text[end - 1])) end--;
  const lineEnd = text.indexOf("\n", end);
  return lineEnd < 0 ? undefined : lineEnd;
}

/**
 * Takes the result of `decodeUserText`. Blank rows are left out, and reading stops after `maxRows` others. Throws a
 * UsageError that names the line.
 */
export function readCsv(text: string, maxRows = Infinity): CsvRow[] {
  const { CsvError, parse } = csvParse();
  const declared = /^"?sep=(.)"?[,;\t]*\n/i.exec(text);
  const rows: CsvRow[] = [];
  /** Not counting the empty lines that the parser has skipped. */
  let line = declared ? 2 : 1;
  try {
    parse(text.slice(declared?.[0].length, endOfContent(text)), {
      delimiter: declared?.[1] ?? findDelimiter(text),
      record_delimiter: "\n",
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      trim: true,
      on_record(cells: string[], { empty_lines }) {
        if (cells.some((cell) => cell.trim() !== "")) rows.push({ line: line + empty_lines, cells });
        if (rows.length >= maxRows) throw ENOUGH;
        line += cells.join("").split("\n").length;
        return null;
      },
    });
  } catch (error) {
    if (error === ENOUGH) return rows;
    if (!(error instanceof CsvError)) throw error;
    const reason =
      error.code === "CSV_QUOTE_NOT_CLOSED"
        ? "a quoted cell has no closing quote"
        : "a cell has text after its closing quote";
    throw new UsageError(`line ${line + Number(error.empty_lines)}: ${reason}`);
  }
  return rows;
}
