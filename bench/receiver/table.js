/** Prints a Markdown table. */
export function printTable(headings, rows) {
  const widths = headings.map((heading, column) =>
    Math.max(3, heading.length, ...rows.map((row) => String(row[column]).length)),
  );
  const line = (cells) => `| ${cells.map((cell, column) => String(cell).padEnd(widths[column])).join(" | ")} |`;
  console.log([headings, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n"), "\n");
}
