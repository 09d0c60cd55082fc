import fc from "fast-check";
import { expect, it } from "vitest";
import { MODES, parseMode } from "../../src/codec/modes.js";
import { UsageError } from "../../src/common/errors.js";
import { formatHz, parseHz } from "../../src/common/units.js";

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
