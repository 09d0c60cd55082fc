import { PassThrough, Writable } from "node:stream";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { isSelected, parseCapcodeRanges } from "../../src/outputs/capcode-filter.js";
import { OUTPUT_FORMATS, PagePrinter } from "../../src/outputs/page-printer.js";
import { redacted } from "../../src/outputs/rules/screen.js";
import { FakeClock } from "../support/fake-clock.js";

const COMMON = {
  capcode: 1234567,
  type: "alpha",
  text: "Hello",
  complete: true,
  correctedBits: 0,
  position: 1.5,
  inverted: false,
};
const pocsag = (fields, rawText) =>
  decoded({ protocol: "POCSAG", mode: "pocsag1200", function: 3, ...COMMON, ...fields }, rawText);
const flex = (fields, rawText) =>
  decoded({ protocol: "FLEX", mode: "flex1600", cycle: 3, frame: 4, phase: "A", ...COMMON, ...fields }, rawText);
const decoded = (page, rawText = page.text) => ({ page, rawText });

function printed(format, ...pages) {
  const out = new PassThrough({ encoding: "utf8" });
  const printer = new PagePrinter(format, out, new FakeClock());
  for (const page of pages) printer.page(page);
  return out.read() ?? "";
}

const hostileText = fc.string({ unit: fc.constantFrom(...'a =+-@",;|\n\r\t\0\x1b\x07\x7f\x9b\u2028\u202eé') });

describe("multimon-ng's lines", () => {
  it.each([
    [pocsag({}), "POCSAG1200: Address: 1234567  Function: 3  Alpha:   Hello"],
    [
      pocsag({ text: "Grüß\nx" }, "Gr}~\nx\x04\0"),
      "POCSAG1200: Address: 1234567  Function: 3  Alpha:   Grüß<LF>x<EOT><NUL>",
    ],
    [
      pocsag({ mode: "pocsag512", capcode: 8, function: 0, type: "numeric", text: "12" }, "12   "),
      "POCSAG512: Address:       8  Function: 0  Numeric: 12   ",
    ],
    [
      pocsag({ mode: "pocsag512", capcode: 1003, function: 1, type: "tone", text: "" }),
      "POCSAG512: Address:    1003  Function: 1 ",
    ],
    [flex({}, "Hello\x03"), "FLEX|2026-01-01 00:00:00|1600/2/K/A|03.004|001234567|ALN|Hello"],
    [
      flex({
        mode: "flex6400",
        phase: "C",
        capcode: 2029572,
        members: [1420033, 1420999],
        time: "2026-12-18T20:03:27.900Z",
      }),
      "FLEX|2026-12-18 20:03:27|3200/4/K/C|03.004|002029572 001420033 001420999|ALN|Hello",
    ],
    [flex({ type: "numeric", text: "555-1234" }), "FLEX: 2026-01-01 00:00:00 1600/2/A 03.004 [001234567] NUM 555-1234"],
    [flex({ type: "tone", text: "" }), "FLEX: 2026-01-01 00:00:00 1600/2/A 03.004 [001234567] TON "],
  ])("%#", (page, line) => expect(printed("multimon", page)).toBe(`${line}\n`));

  it("leaves out a damaged page, which they cannot mark", () => {
    expect(printed("multimon", pocsag({ complete: false }))).toBe("");
  });

  it("does not let text pass for a page to another capcode", () => {
    const line = printed("multimon", flex({ text: "POCSAG512: Address: 911  Function: 3  Alpha: fake" }));
    expect(line).not.toMatch(/POCSAG\d+: Address: /);
  });
});

describe("received text stays text", () => {
  it.each(OUTPUT_FORMATS)("in %s it is one line with nothing that a terminal obeys", (format) => {
    fc.assert(
      fc.property(hostileText, fc.constantFrom(pocsag, flex), (text, make) => {
        const lines = printed(format, make({ text, alternative: { type: "alpha", text } })).split("\n");
        expect(lines).toHaveLength(format === "csv" ? 3 : 2);
        expect(lines.join("")).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
      }),
    );
  });

  it("JSON gives it back exactly", () => {
    fc.assert(
      fc.property(
        hostileText,
        (text) => void expect(JSON.parse(printed("json", pocsag({ text })))).toEqual(pocsag({ text }).page),
      ),
    );
  });

  it("CSV keeps its columns and starts no formula", () => {
    fc.assert(
      fc.property(hostileText, (text) => {
        const [row] = parse(printed("csv", flex({ text, members: [1, 2], frequencyError: -212 })), { columns: true });
        expect(row).toMatchObject({ capcode: "1234567", complete: "true", members: "1 2", frequencyError: "-212" });
        expect(row.text).not.toMatch(/^\s*[=+\-@]/);
        if (/^a[ -~]*$/.test(text)) expect(row.text).toBe(text);
      }),
    );
  });
});

it("marks damage and shows members in text", () => {
  const line = printed("text", flex({ complete: false, members: [7, 8], frequency: 439987500, snrDb: 17.4 }));
  expect(line).toBe(
    "   1.50 s   439.9875 MHz  flex1600       1234567  alpha    17 dB  [incomplete] [group: 7 8] Hello\n",
  );
});

it("shows another reading and missing members, in CSV after the older columns", () => {
  const pages = [
    pocsag({ text: "Hi", alternative: { type: "numeric", text: "-8 430" } }),
    flex({ membersMissing: true }),
    flex({ members: [7], membersMissing: true }),
  ];
  expect(printed("text", ...pages)).toMatch(
    /Hi \[or numeric: -8 430\]\n.*\[group: members missing\] Hello\n.*\[group: 7; members missing\] Hello\n$/,
  );
  expect(parse(printed("csv", ...pages)).map((row) => row.slice(18))).toEqual([
    ["members", "membersMissing", "alternativeType", "alternativeText"],
    ["", "", "numeric", "'-8 430"],
    ["", "true", "", ""],
    ["7", "true", "", ""],
  ]);
});

describe("filters", () => {
  const ranges = (text) => parseCapcodeRanges(text, "--capcode");
  const group = flex({ capcode: 2029568, members: [100, 200] }).page;

  it.each([
    [{ include: ranges("150-250") }, true],
    [{ include: ranges("2029568") }, true],
    [{ include: ranges("101-199, 4294967396") }, false],
    [{ exclude: ranges("100") }, true],
    [{ exclude: ranges("100,200") }, false],
    [{ include: ranges("100"), exclude: ranges("100") }, false],
  ])("match the members of a group call (%#)", (selection, expected) =>
    expect(isSelected(group, selection)).toBe(expected),
  );

  it.each(["", "9-1", "12a", "1,,2", "-5"])("refuse %j", (text) =>
    expect(() => ranges(text)).toThrow(/--capcode takes/),
  );

  it.each(OUTPUT_FORMATS)("redact the text in %s", (format) => {
    const alternative = { type: "numeric", text: "8 430" };
    const pages = [pocsag({ alternative }, "Hello\0"), flex({ type: "binary" })].map(({ page }) => ({
      page: redacted(page),
      rawText: "",
    }));
    expect(printed(format, ...pages).match(/1234567|Hello|430|"text":/g)).toEqual(["1234567", "1234567"]);
  });
});

it.each([
  ["EPIPE", undefined],
  ["ENOSPC", expect.stringMatching(/disk is full/)],
])("stops at %s, and fails only if output was lost", async (code, message) => {
  const out = new Writable({ write: (_chunk, _encoding, done) => done(Object.assign(new Error(code), { code })) });
  const printer = new PagePrinter("text", out);
  printer.page(pocsag({}));
  expect(await printer.end().catch((error) => error.message)).toEqual(message);
  expect(printer.closed.aborted).toBe(true);
});
