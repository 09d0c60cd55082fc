import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { CoverageCounter, numberedText } from "../../src/outputs/coverage.js";

function report(pages) {
  const counter = new CoverageCounter();
  for (const page of pages) counter.add({ capcode: 1234, complete: true, ...page });
  return counter.report();
}

describe("counting a coverage walk", () => {
  it("tells arrived, damaged, missed and not yet heard apart", () => {
    const pages = [2, 3, 3, 7].map((number) => ({ text: numberedText("TEST", number, 10) }));
    expect(report([...pages, { text: "T\ufffdST 0006-0010", complete: false }])).toEqual([
      "coverage of 1234: 3 of 10 numbered pages arrived (30 %); damaged 6; missed 1, 4-5; none heard of 8-10",
    ]);
  });

  it("ignores other pages, and keeps pagers apart", () => {
    expect(report([{ text: "call 5551-0123" }, { text: "10001-0002" }, { text: "0000-0005" }])).toEqual([
      "coverage: no numbered page arrived",
    ]);
    expect(report([{ text: "0001-0001", members: [8, 9] }])).toEqual([
      "coverage of 8: 1 of 1 numbered pages arrived (100 %)",
      "coverage of 9: 1 of 1 numbered pages arrived (100 %)",
    ]);
  });

  it("counts exactly the numbers that came, whatever the label", () => {
    const numbers = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
    fc.assert(
      fc.property(fc.string(), numbers, (label, heard) => {
        const [line] = report(heard.map((number) => ({ text: numberedText(label, number, 300) })));
        expect(line).toContain(`: ${new Set(heard).size} of 300 `);
      }),
    );
  });
});
