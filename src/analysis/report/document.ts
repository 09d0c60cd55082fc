import { writeFile } from "node:fs/promises";
import { messageOf, PagewaveError } from "../../common/errors.js";
import { type Content, html, type Html } from "./html.js";

const STYLES = html`<style>
  @page {
    margin: 14mm;
    @bottom-right {
      content: "Page " counter(page) " of " counter(pages);
      font: 8pt sans-serif;
      color: #556170;
    }
  }
  body {
    font:
      14px/1.45 system-ui,
      "Segoe UI",
      "Liberation Sans",
      sans-serif;
    color: #1b2430;
    background: #fff;
    max-width: 920px;
    margin: 32px auto;
    padding: 0 16px;
    print-color-adjust: exact;
    overflow-wrap: break-word;
  }
  h1 {
    font-size: 1.9em;
    margin: 0;
  }
  h2 {
    font-size: 1.3em;
    margin: 1.6em 0 0.6em;
    padding-bottom: 0.2em;
    border-bottom: 1px solid #c9d1db;
  }
  h3 {
    font-size: 1.1em;
    margin: 1.4em 0 0.5em;
  }
  h2,
  h3 {
    break-after: avoid;
  }
  header {
    border-bottom: 3px solid #1f5fa8;
    padding-bottom: 0.6em;
    margin-bottom: 1em;
  }
  header p,
  figcaption,
  dt,
  .muted {
    color: #556170;
  }
  header p {
    margin: 0.2em 0 0;
  }
  .scroll {
    overflow-x: auto;
  }
  table {
    border-collapse: collapse;
    width: 100%;
    font-size: 0.93em;
    font-variant-numeric: tabular-nums;
  }
  th,
  td {
    text-align: left;
    padding: 0.3em 0.55em;
    border-bottom: 1px solid #e1e6ec;
    vertical-align: top;
  }
  th {
    background: #eef2f6;
    vertical-align: bottom;
  }
  th.number,
  td.number {
    text-align: right;
  }
  td.number {
    white-space: nowrap;
  }
  dl {
    display: grid;
    grid-template-columns: repeat(auto-fill, minmax(11.5em, 1fr));
    gap: 0.6em 1em;
    margin: 0.8em 0;
  }
  dt {
    font-size: 0.85em;
  }
  dd {
    margin: 0;
    font-weight: 600;
  }
  figure {
    margin: 0.8em 0;
  }
  figcaption {
    font-size: 0.88em;
  }
  svg[role] {
    display: block;
    width: 100%;
    height: auto;
    font-size: 12px;
  }
  .pair {
    display: grid;
    grid-template-columns: 1fr 1fr;
    gap: 0 1.2em;
  }
  .pair figure {
    margin: 0.3em 0;
  }
  .notice {
    margin: 0.4em 0;
    padding: 0.4em 0.8em;
    border-left: 4px solid #7b8794;
    background: #f3f5f8;
  }
  .notes {
    white-space: pre-line;
  }
  .good {
    border-color: #23794a;
    background: #ecf7f0;
  }
  .warning {
    border-color: #c77700;
    background: #fff6e5;
  }
  .fault {
    border-color: #bb2d2d;
    background: #fdeeee;
  }
  figure,
  tr,
  dl,
  .pair,
  .notice,
  .together {
    break-inside: avoid;
  }
  @media screen and (max-width: 640px) {
    .pair {
      grid-template-columns: 1fr;
    }
  }
  @media print {
    body {
      font-size: 9.5pt;
      margin: 0;
      padding: 0;
      max-width: none;
    }
    .scroll {
      overflow: visible;
    }
  }
</style>`;

export interface Report {
  title: string;
  subtitle: string;
  /** Besides plain elements, it may use the classes `muted`, `pair` (two columns) and `together` (one printed page). */
  body: Content;
}

/** Writes one HTML file that loads nothing and runs nothing. */
export async function writeReport(path: string, { title, subtitle, body }: Report): Promise<void> {
  const page = html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta
          http-equiv="Content-Security-Policy"
          content="default-src 'none'; img-src data:; style-src 'unsafe-inline'"
        />
        <title>${title}: ${subtitle}</title>
        ${STYLES}
      </head>
      <body>
        <header>
          <h1>${title}</h1>
          <p>${subtitle}</p>
        </header>
        <main>${body}</main>
      </body>
    </html>`;
  try {
    await writeFile(path, `${page.source}\n`);
  } catch (error) {
    throw new PagewaveError(`cannot write the report (${messageOf(error)}); give --report a path that can be written`);
  }
}

export interface Column<Row> {
  heading: string;
  cell(row: Row): Content;
  /** Aligns it to the right. */
  numeric?: boolean;
}

export function table<Row>(columns: Column<Row>[], rows: Row[]): Html {
  const kind = (column: Column<Row>): string => (column.numeric ? "number" : "text");
  const headings = columns.map((column) => html`<th class="${kind(column)}">${column.heading}</th>`);
  const cells = (row: Row): Html[] =>
    columns.map((column) => html`<td class="${kind(column)}">${column.cell(row)}</td>`);
  // prettier-ignore
  return html`<div class="scroll"><table><thead><tr>${headings}</tr></thead><tbody>${rows.map((row) => html`<tr>${cells(row)}</tr>\n`)}</tbody></table></div>`;
}

/** A grid of named values. Those that are `undefined` are left out. */
export function facts(values: Record<string, Content>): Html {
  const known = Object.entries(values).filter(([, value]) => value !== undefined);
  // prettier-ignore
  return html`<dl>${known.map(([name, value]) => html`<div><dt>${name}</dt><dd>${value}</dd></div>`)}</dl>`;
}

export function figure(picture: Html, caption: Content): Html {
  return html`<figure>
    ${picture}
    <figcaption>${caption}</figcaption>
  </figure>`;
}

const NOTICE_WORDS = { good: "OK", note: "Note", warning: "Warning", fault: "Fault" };

/** A highlighted sentence. It names its kind in words too, for a black-and-white print. */
export function notice(kind: keyof typeof NOTICE_WORDS, text: Content): Html {
  return html`<p class="notice ${kind}"><b>${NOTICE_WORDS[kind]}.</b> ${text}</p>`;
}
