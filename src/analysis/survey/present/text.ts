/** A survey as plain text. */
import { textTable, type TextColumn } from "../../report/text-table.js";
import type { SiteFindings } from "../site-findings.js";
import { recommendationsOf } from "./recommendation.js";
import { Wording } from "./wording.js";

function table<Row>(columns: TextColumn<Row>[], rows: Row[]): string[] {
  return rows.length === 0 ? [] : textTable(columns, rows).map((line) => `  ${line}`);
}

export function surveyText(findings: SiteFindings, listAll: boolean): string {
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
    words.ownSignals.length > 0
      ? ["Made in the radio, and not counted as use:", ...table(words.ownSignalColumns, words.ownSignals)]
      : [],
    ["Cleanest channels:", ...table(words.rankColumns, cleanest), ...(words.tieWords ? [`  ${words.tieWords}`] : [])],
    comparison ? [words.comparisonSummary(comparison), ...table(words.changeColumns, comparison.changes)] : [],
    [
      "Recommendation:",
      ...recommendationsOf(findings, words).map(({ action, reasons }) => `  ${[action, ...reasons].join(" ")}`),
    ],
  ];
  return `${sections.flatMap((lines) => (lines.length > 0 ? [lines.join("\n")] : [])).join("\n\n")}\n`;
}
