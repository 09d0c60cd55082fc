import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ticks } from "../../src/analysis/report/axis.js";
import { html } from "../../src/analysis/report/html.js";
import { plot } from "../../src/analysis/report/plot.js";
import { Waterfall } from "../../src/analysis/report/waterfall.js";

const axis = (from, to) => ({ label: "", from, to });

describe("the report kit", () => {
  it("keeps any text as text", () => {
    const awkward = fc.string({ unit: fc.constantFrom(..."<>&\"'#;38 a") });
    fc.assert(
      fc.property(awkward, (text) => {
        const { source } = html`${[text]}`;
        expect(source).not.toMatch(/[<>"']/);
        expect(source.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))).toBe(text);
      }),
    );
  });

  it("labels any axis with distinct round values that lie on it", () => {
    fc.assert(
      fc.property(fc.integer({ min: -2e9, max: 2e9 }), fc.integer({ min: 1, max: 2e7 }), (from, span) => {
        const marks = ticks({ ...axis(from, from + span), unit: 1e6 }, 8);
        expect(marks.length).toBeGreaterThanOrEqual(3);
        expect(new Set(marks.map(({ text }) => text)).size).toBe(marks.length);
        for (const { value, text } of marks) {
          expect(Number(text.replace("−", "-")) * 1e6).toBeCloseTo(value, 2);
          expect(Math.abs(value - from - span / 2)).toBeLessThan(span / 2 + 0.1);
        }
      }),
    );
  });

  it("draws a long series small, and keeps its one spike", () => {
    const x = Float32Array.from({ length: 200_000 }, (_, index) => index);
    const series = [{ x, y: x.map((index) => Number(index === 123_457)), color: "blue" }];
    const { source } = plot({ title: "", x: axis(0, x.length), y: axis(0, 1), series });
    expect(source.length).toBeLessThan(60_000);
    expect(source.match(/L[\d.]+ 0L/g)).toHaveLength(1);
  });

  it("holds a waterfall of any length in bounded rows, and keeps its one burst", () => {
    const waterfall = new Waterfall();
    for (let row = 0; row < 50_000; row++) waterfall.add([1e-6, row === 777 ? 1e-2 : 1e-6]);
    const { source } = waterfall.plot({ x: axis(0, 1), seconds: 1, levelLabel: "" });
    const png = Buffer.from(/base64,([^"]+)/.exec(source)[1], "base64");
    expect(png.readUInt32BE(20)).toBeLessThanOrEqual(720);
    expect(source).toContain(">−30<");
  });
});
