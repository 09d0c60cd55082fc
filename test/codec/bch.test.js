import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Random } from "../../bench/simulator/random.js";
import { countOnes, encodeWord, reverseBits, syndrome } from "../../src/codec/bch.js";
import { IDLE_WORD } from "../../src/codec/pocsag/words.js";
import { LOST_WORD_DOUBT, UNCHECKED_PAGE_DOUBT } from "../../src/codec/received-word.js";
import { decodeSoftWord, evidenceFor } from "../../src/codec/soft-bch.js";

const codewords = fc.integer({ min: 0, max: 2 ** 21 - 1 }).map(encodeWord);
const places = (minLength, maxLength) => fc.uniqueArray(fc.integer({ min: 0, max: 31 }), { minLength, maxLength });
const bitsOf = (word) => Array.from({ length: 32 }, (_, index) => (word >>> (31 - index)) & 1);
/** Sure ratios for a word, with those at `wrong` reversed and given this size. */
const ratiosOf = (word, wrong = [], size = 20) =>
  bitsOf(word).map((bit, index) => (2 * bit - 1) * (wrong.includes(index) ? -size : 20));

describe("the code", () => {
  it("gives the published words", () => {
    expect([0x000001, 0x100000].map(encodeWord)).toEqual([0x00000ed3, 0x80000769]);
    expect(reverseBits(encodeWord(0x100000))).toBe(0x96e00001);
    expect([0x7cd215d8, IDLE_WORD].map(syndrome)).toEqual([0, 0]);
  });

  it("detects any one to five errors", () => {
    fc.assert(
      fc.property(codewords, places(1, 5), (word, wrong) => {
        expect(syndrome(wrong.reduce((value, bit) => value ^ (1 << bit), word))).not.toBe(0);
      }),
    );
  });
});

describe("soft decoding", () => {
  it("corrects two errors however sure they look", () => {
    fc.assert(
      fc.property(codewords, places(0, 2), (word, wrong) => {
        const { value, doubt, correctedBits, evidence } = decodeSoftWord(ratiosOf(word, wrong), 0, 1);
        expect([value, correctedBits]).toEqual([word, wrong.length]);
        expect(doubt).toBeLessThan(UNCHECKED_PAGE_DOUBT / 100);
        expect(evidence).toBeGreaterThan(0);
      }),
    );
  });

  it("corrects five errors that look unsure", () => {
    fc.assert(
      fc.property(codewords, places(5, 5), (word, wrong) => {
        expect(decodeSoftWord(ratiosOf(word, wrong, 0.3), 0, 1)).toMatchObject({ value: word, correctedBits: 5 });
      }),
    );
  });

  it("gives up on three sure errors", () => {
    fc.assert(
      fc.property(codewords, places(3, 3), (word, wrong) => {
        expect(decodeSoftWord(ratiosOf(word, wrong), 0, 1).doubt).toBeGreaterThan(LOST_WORD_DOUBT);
      }),
    );
  });

  it.each([0, NaN])("loses a word whose ratios are all %d", (ratio) => {
    const idle = { word: IDLE_WORD, probability: 0.7 };
    expect(decodeSoftWord(new Array(32).fill(ratio), 0, 1).doubt).toBeGreaterThan(0.99);
    expect(decodeSoftWord(new Array(32).fill(ratio), 0, 1, idle).doubt).toBeGreaterThan(LOST_WORD_DOUBT);
  });

  it("is wrong as often as it doubts, in Gaussian noise", () => {
    const random = new Random("doubt");
    let [doubts, errors] = [0, 0];
    for (let trial = 0; trial < 5000; trial++) {
      const word = encodeWord(random.integer(0, 2 ** 21 - 1));
      // A true log-likelihood ratio has twice its mean as its variance.
      const ratios = bitsOf(word).map((bit) => (2 * bit - 1) * 4.5 + 3 * random.gaussian());
      const { value, doubt } = decodeSoftWord(ratios, 0, 1);
      doubts += doubt;
      errors += value === word ? 0 : 1;
    }
    expect(errors).toBeGreaterThan(200);
    expect(doubts / errors).toBeGreaterThan(0.85);
    expect(doubts / errors).toBeLessThan(1.15);
  });

  it("counts evidence for known bits, and against others", () => {
    fc.assert(
      fc.property(codewords, codewords, (sent, other) => {
        const expected = 32 * Math.LN2 - 9 * countOnes(sent ^ other);
        expect(evidenceFor(bitsOf(other), ratiosOf(sent))).toBeCloseTo(expected, 6);
      }),
    );
  });
});
