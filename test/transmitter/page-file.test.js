import fc from "fast-check";
import { expect, it } from "vitest";
import { pageFromFields } from "../../src/cli/options/page-fields.js";
import { parsePageFile } from "../../src/cli/options/page-file.js";
import { readCsv } from "../../src/common/csv.js";
import { UsageError } from "../../src/common/errors.js";
import { CSV_HEADER, csvRow } from "../../src/outputs/csv.js";

const pagesIn = (content) => parsePageFile(Buffer.from(content)).map(({ fields }) => pageFromFields(fields));
const CSV = 'capcode,text\r\n1234567,"Tür 3, ""Süd"""\r\n8,\r\n';

it.each([
  ["plain CSV", CSV],
  ["a byte-order mark", `\uFEFF${CSV}`],
  ["UTF-16 with tabs", Buffer.from('\uFEFFRIC\tMessage\r\n1234567\t"Tür 3, ""Süd"""\r\n8\t\r\n', "utf16le")],
  ["big-endian UTF-16 with no mark", Buffer.from(CSV, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(CSV, "latin1")],
  ["semicolons under sep=", 'sep=;\nText;Cap code\nTür 3, "Süd";1.234.567\n;;\n;="0000008"'],
  [
    "a title, spare columns and CR",
    'Night shift, week 3;;\r\rName;Capcode;Text;\rA; 1234567.0 ; "Tür 3, ""Süd""";\rB;8',
  ],
  ["no headings", '# pages\n1234567,"Tür 3, ""Süd"""\n8\n'],
  ["JSON Lines", '\uFEFF{"capcode":1234567,"text":"Tür 3, \\"Süd\\"","complete":true}\r\n\r\n{"to":"8","text":null}'],
  ["a JSON array", JSON.stringify([{ capcode: 1234567, text: 'Tür 3, "Süd"' }, { capcode: 8 }], null, 1)],
])("reads %s", (_, content) => {
  expect(pagesIn(content)).toMatchObject([
    { capcode: 1234567, type: "alpha", text: 'Tür 3, "Süd"' },
    { capcode: 8, type: "tone", text: "" },
  ]);
});

it.each([
  ["capcode,text\n8,Go now, please\n", /line 2: too many cells/],
  ['capcode,text\n8,"two\nlines"\n9,"open\n', /line 4: .*no closing quote/],
  ["capcode,text\n\n \n,\n8,a,b\n,\n", /line 5: too many cells/],
  ['capcode,text\n\n\n9,"open\n', /line 4: .*no closing quote/],
  ["name,text\nA,B\n", /no capcode column/],
  ["capcode,text\n1.23457E+06,x\n", /spreadsheet has rounded/],
  ["capcode,text\n8.000,x\n", /plain digits/],
  ["capcode,text,message\n8,a,b\n", /given twice/],
  ['{"capcode":8}\n{"capcode":9', /line 2, column 13: not valid JSON/],
  ['[\n{"capcode":8},\n{"capcode":9,}\n]', /line 3, column 14: not valid JSON/],
  ['{"capcode":8}\n{"capcode":x}', /line 2: not valid JSON/],
  ['{"capcode":8}\n9', /line 2: expected an object/],
  ['{"capcode":8,"text":{}}', /must be a string/],
  [Buffer.from("capcode,text\n8,\xcf\xe0\xeb\xe0\xf2\xe0 3", "latin1"), /line 2: .*save the file as UTF-8/],
  ["PK\x03\x04", /save it as CSV/],
])("refuses %j", (content, reason) => {
  expect(() => pagesIn(content)).toThrow(reason);
});

it.each([
  ["CSV", (count) => `capcode,text\n${"8,x\n".repeat(count)}`],
  ["JSON Lines", (count) => '{"to":8}\n'.repeat(count)],
  ["a JSON array", (count) => JSON.stringify(Array(count).fill({ to: 8 }))],
])("takes 10,000 pages of %s, and no more", (_, fileOf) => {
  expect(parsePageFile(Buffer.from(fileOf(10_000)))).toHaveLength(10_000);
  for (const count of [10_001, 20_000]) expect(() => pagesIn(fileOf(count))).toThrow(/at most 10000 pages/);
});

it.each(["-5C in fridge 2", "=1+1", " @ward", "'tis", "two\nlines"])("reads %j back from our own CSV", (text) => {
  const row = csvRow({ mode: "pocsag512", capcode: 8, type: "alpha", text, complete: true });
  expect(pagesIn(`${CSV_HEADER}\n${row}\n`)).toMatchObject([{ mode: "pocsag512", capcode: 8, text }]);
});

it("reads back any quoted cells with any separator", () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab ,;\t"\né') });
  const table = fc.array(fc.tuple(fc.constant("8"), cell, cell), { minLength: 1 });
  fc.assert(
    fc.property(table, fc.constantFrom(",", ";", "\t"), (rows, separator) => {
      const text = rows.map((row) => row.map((each) => `"${each.replaceAll('"', '""')}"`).join(separator)).join("\n");
      expect(readCsv(text).map(({ cells }) => cells)).toEqual(rows);
    }),
  );
});

it("answers any bytes with pages or a usage error", () => {
  const pieces = fc.string({ unit: fc.constantFrom("capcode", "text", "8", ...'{}[]":,;\n\0'), size: "medium" });
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), pieces), (content) => {
      try {
        pagesIn(content);
      } catch (error) {
        expect(error).toBeInstanceOf(UsageError);
      }
    }),
  );
});
