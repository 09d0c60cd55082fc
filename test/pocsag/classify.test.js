import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { alphaPayloads, MESSAGE_KINDS, numericPayloads, tallyReadings } from "../../bench/simulator/messages.js";
import { Random } from "../../bench/simulator/random.js";
import { readMessage } from "../../src/codec/pocsag/message.js";
import { seedFor } from "../receiver/receive.js";

const FUNCTIONS = [0, 1, 2, 3];
const read = (payloads, functionBits = 3, { stop = "closed", ...options } = {}) =>
  readMessage({ capcode: 8, function: functionBits, payloads }, stop, options);
const TEXT = "Boiler 2 tripped, please ring the desk now";
const beginnings = Array.from({ length: 20 }, (_, index) => `${TEXT.slice(0, 10 + index)}z`);

describe("fill", () => {
  it.each(["0", "1", "01", "10", "0011", "0000010"])("of %s after a terminator is no part of the text", (fill) => {
    for (const text of beginnings)
      for (const terminator of ["\x04", "\x03", "\0", "\x03\x04"])
        for (const functionBits of FUNCTIONS)
          expect(read(alphaPayloads(text + terminator, fill), functionBits)).toMatchObject({ type: "alpha", text });
  });

  it("may be any bits after plain text and a terminator, unless they end in zeros", () => {
    const filledWith = (bits) => read(alphaPayloads("Pump 3 low!\x04", bits), 0).text;
    expect(filledWith("1101000110110101")).toBe("Pump 3 low!");
    expect(filledWith("1101000110110100")).toBe("Pump 3 low!\x04\x0b[");
    expect(read(alphaPayloads("Pump 3 low!\x03K"), 0)).toMatchObject({ text: "Pump 3 low!\x03K" });
  });

  it("shows that unclosed plain text has ended, while a stray terminator in a cipher does not", () => {
    const stop = "batch end";
    expect(read(alphaPayloads("Pump 3 low!\x04", "01"), 3, { stop })).toMatchObject({ ended: true });
    const cipher = "\x11k\x7f\x02Q\x1d8\x07~\x15,\x0eb\x19W\x01$\x1fp\x04";
    expect(read(alphaPayloads(cipher), 3, { stop, type: "alpha" })).toMatchObject({ ended: false });
  });
});

describe("the type", () => {
  it.each(FUNCTIONS)("of text with control codes is alpha on function %i", (functionBits) => {
    for (const text of ["\x02Pump 3 low\x03\x17", "\x1b[2J\x07\x07Bed 4\x0c", "A1\x1f12\x1f7\x1e\x01OK\x7f"])
      expect(read(alphaPayloads(text), functionBits)).toMatchObject({ type: "alpha", text });
  });

  it.each([
    ["cipher, 16 to 80 codes", 0.003],
    ["text, 2 to 12 words", 0.003],
    ["1 to 20 digits", 0.005],
  ])("of %s is nearly always right", (kind, share) => {
    const { wrongType, count } = tallyReadings(readMessage, MESSAGE_KINDS[kind], new Random(seedFor(kind)), 3000);
    expect(wrongType / count).toBeLessThan(share);
  });

  it("is hardly ever wrong with no alternative", () => {
    const random = new Random(seedFor("unmarked"));
    const tallies = Object.values(MESSAGE_KINDS).map((make) => tallyReadings(readMessage, make, random, 1000));
    // At 1 in 10,000, 12,000 pages would have more than this less than once in 500 runs.
    expect(tallies.reduce((sum, { unmarked }) => sum + unmarked, 0)).toBeLessThanOrEqual(5);
  });
});

describe("the alternative", () => {
  it("is given where both readings make sense, unless the type is given", () => {
    const hi = alphaPayloads("Hi");
    expect(read(hi, 1)).toMatchObject({ text: "Hi", extras: { alternative: { type: "numeric", text: "8 430" } } });
    expect(read(hi, 0)).toMatchObject({ text: "8 430", extras: { alternative: { type: "alpha", text: "Hi" } } });
    expect(read(hi, 1, { type: "alpha" }).extras).toEqual({});
    expect(read(hi, 1, { typeByCapcode: [{ low: 8, high: 8, type: "numeric" }] }).extras).toEqual({});
  });

  it("is left out of ordinary pages", () => {
    for (const text of ["Hello", "Pump 3 low", TEXT]) expect(read(alphaPayloads(text), 3).extras).toEqual({});
    for (const text of ["911", "12345", "555-1234"]) expect(read(numericPayloads(text), 0).extras).toEqual({});
  });

  it("is just what giving that type would read", () => {
    const words = fc.array(fc.integer({ min: 0, max: 0xfffff }), { minLength: 1, maxLength: 3 });
    fc.assert(
      fc.property(words, fc.nat(3), (payloads, functionBits) => {
        const { type, extras } = read(payloads, functionBits);
        fc.pre(extras.alternative !== undefined);
        const other = read(payloads, functionBits, { type: type === "alpha" ? "numeric" : "alpha" });
        expect(extras.alternative).toEqual({ type: other.type, text: other.text });
      }),
    );
  });
});
