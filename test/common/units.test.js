import fc from "fast-check";
import { expect, it } from "vitest";
import { MODES, parseMode } from "../../src/codec/modes.js";
import { UsageError } from "../../src/common/errors.js";
import { fixed, formatHz, kilohertz, parseHz, percent, signed } from "../../src/common/units.js";

it.each([
  ["439.9875M", 439_987_500],
  ["250k", 250_000],
  ["-12.5kHz", -12_500],
  ["2.4e6", 2_400_000],
  [" 1.024 MSps ", 1_024_000],
])("reads %s", (text, hz) => {
  expect(parseHz(text, "--rate")).toBe(hz);
});

it("reads back every whole frequency that it prints", () => {
  fc.assert(
    fc.property(fc.integer({ min: -6e9, max: 6e9 }), (hz) => void expect(parseHz(formatHz(hz), "--center")).toBe(hz)),
  );
});

it.each(["", "M", "1,5M", "0x10", "12 kHz please"])("refuses %j, naming the option", (text) => {
  expect(() => parseHz(text, "--channel")).toThrow(/--channel must be in Hz/);
});

it("knows each mode in either case, and nothing else", () => {
  expect(MODES.map((mode) => parseMode(mode.toUpperCase()))).toEqual(MODES);
  fc.assert(fc.property(fc.string({ maxLength: 7 }), (text) => void expect(() => parseMode(text)).toThrow(UsageError)));
});

it("formats figures without a signed zero, and never rounds a share down to none", () => {
  expect([fixed(-0.04, 1), fixed(-0.06, 1), fixed(12.6)]).toEqual(["0.0", "-0.1", "13"]);
  expect([signed(1.26, 1), signed(-2), signed(0.4), signed(-0.4)]).toEqual(["+1.3", "-2", "0", "0"]);
  expect(kilohertz(12_490)).toBe("12.5 kHz");
  expect([percent(0.1234), percent(0.000341), percent(0.1234, 1)]).toEqual(["12 %", "0.034 %", "12.3 %"]);
  expect([percent(0, 1), percent(0.0001, 1)]).toEqual(["0.0 %", "<0.1 %"]);
});
