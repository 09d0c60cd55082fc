/** A survey as plain text. */
import type { Findings } from "./findings.js";
import { Wording, type TextColumn } from "./wording.js";

function table<Row>(columns: TextColumn<Row>[], rows: Row[]): string[] {
  if (rows.length === 0) return [];
  const lines = [columns.map(({ heading }) => heading), ...rows.map((row) => columns.map(({ cell }) => cell(row)))];
  const widths = columns.map((_, column) => lines.reduce((most, cells) => Math.max(most, cells[column].length), 0));
  const pad = (cell: string, column: number): string =>
    columns[column].numeric ? cell.padStart(widths[column]) : cell.padEnd(widths[column]);
  return [lines.map((cells) => `  ${cells.map(pad).join("  ")}`.trimEnd()).join("\n")];
}

export function surveyText(findings: Findings, listAll: boolean): string {
  const words = new Wording(findings);
  const { interest, cleanest, comparison, channels } = findings;
  const facts = Object.entries(words.facts).filter(([, value]) => value !== undefined);
  const listed = listAll ? channels : words.busyChannels;
  const heading = listAll
    ? "All channels:"
    : listed.length > 0
      ? "Busy channels (--all lists the rest):"
      : "No channel carried a signal (--all lists them).";
  const sections = [
    facts.map(([name, value]) => `${`${name}:`.padEnd(23)}${value}`),
    words.warnings.map((warning) => `Warning: ${warning}.`),
    ...interest.map((each) => [
      words.verdict(each),
      ...table(words.interfererColumns(each), [...each.coChannel, ...each.adjacent]),
      ...table(words.productColumns, each.intermodulation),
    ]),
    [heading, ...table(words.channelColumns, listed)],
    ["Cleanest channels:", ...table(words.rankColumns, cleanest)],
    comparison ? [words.comparisonSummary(comparison), ...table(words.changeColumns, comparison.changes)] : [],
  ];
  return `${sections.flatMap((lines) => (lines.length > 0 ? [lines.join("\n")] : [])).join("\n\n")}\n`;
}
