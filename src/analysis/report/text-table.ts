export interface TextColumn<Row> {
  heading: string;
  cell(row: Row): string;
  /** Aligns it to the right. */
  numeric?: boolean;
}

/** The headings and then each row, as lines of aligned columns. The same columns suit the HTML `table`. */
export function textTable<Row>(columns: TextColumn<Row>[], rows: Row[]): string[] {
  const lines = [columns.map(({ heading }) => heading), ...rows.map((row) => columns.map(({ cell }) => cell(row)))];
  const widths = columns.map((_, index) => lines.reduce((widest, cells) => Math.max(widest, cells[index].length), 0));
  const pad = (cell: string, index: number): string =>
    columns[index].numeric ? cell.padStart(widths[index]) : cell.padEnd(widths[index]);
  return lines.map((cells) => cells.map(pad).join("  ").trimEnd());
}
