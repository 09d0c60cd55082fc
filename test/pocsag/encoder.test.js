import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { encodePocsag, transmissionBits } from "../../src/codec/pocsag/encoder.js";
import { UsageError } from "../../src/common/errors.js";
import { IDLE, page, parseWords, receive, slotsFor, withoutSync } from "./support.js";

const VECTORS = [
  {
    name: "text across a batch boundary",
    pages: [page(1234567, "alpha", "Hello", { function: 3 })],
    words: "7CD215D8 IDLE*14 4B5A1A25 89A668A5 7CD215D8 CDFB0189 IDLE*15",
  },
  {
    name: "every numeric value, then a tone page",
    pages: [page(8, "numeric", "0123456789.U -][", { function: 0 }), page(1003, "tone", "", { function: 1 })],
    words: "7CD215D8 000026EC 842613B7 D370CFDE AE9DBEA0 F9999D29 IDLE*1 000FA8B9 IDLE*9",
  },
  {
    name: "Skyper news",
    pages: [page(4520, "alpha", "Test", { rubric: 1, rubricItem: 1 })],
    words: "7CD215D8 0046BE4F 82855428 D997AD01 E0000507 IDLE*12",
  },
];

const capcode = fc.integer({ min: 8, max: 2_000_000 });
const digits = fc.stringMatching(/^[0-9 U.\-[\]]{0,30}[0-9]$/);
const anyPage = fc.oneof(
  fc
    .tuple(capcode, fc.string({ minLength: 1, maxLength: 90, size: "max" }))
    .map(([to, text]) => page(to, "alpha", text)),
  capcode.map((to) => page(to, "tone")),
);

describe("worked vectors", () => {
  it.each(VECTORS)("encodes and decodes $name", ({ pages, words }) => {
    expect(encodePocsag(pages).words).toEqual(parseWords(words));
    const received = receive(withoutSync(parseWords(words)), { skyper: true });
    expect(received).toMatchObject(pages.map((sent) => ({ ...sent, complete: true })));
  });

  it("sends 576 bits of preamble from a 1, then each word from bit 31 down", () => {
    const bits = transmissionBits(encodePocsag(VECTORS[0].pages)).join("");
    expect(bits.slice(0, 608)).toBe("10".repeat(288) + "01111100110100100001010111011000");
    expect(bits).toHaveLength(576 + 2 * 544);
  });
});

describe("batching", () => {
  it("delivers every page once, and each by the time that it reports", () => {
    fc.assert(
      fc.property(fc.array(anyPage, { minLength: 1, maxLength: 25 }), (pages) => {
        const { words, pageEndBits } = encodePocsag(pages);
        expect(words.length % 17).toBe(0);
        expect(words.at(-1)).toBe(IDLE);
        expect(receive(withoutSync(words))).toHaveLength(pages.length);
        pages.forEach((sent, index) => {
          const soFar = receive(withoutSync(words.slice(0, (pageEndBits[index] - 576) / 32)));
          expect(soFar.at(-1)).toMatchObject({ ...sent, complete: true });
        });
        expect(words.length).toBeLessThanOrEqual(encodePocsag(pages, { keepOrder: true }).words.length);
      }),
    );
  });

  it("round-trips any numeric text", () => {
    fc.assert(
      fc.property(capcode, digits, (to, text) => {
        expect(receive(slotsFor([page(to, "numeric", text)]), { type: "numeric" })).toMatchObject([
          { capcode: to, text },
        ]);
      }),
    );
  });

  it("reorders by frame to save air time, unless told not to", () => {
    const pages = [15, 14, 13, 12, 11, 10, 9, 8].map((to) => page(to, "tone"));
    expect(encodePocsag(pages).words).toHaveLength(17);
    expect(receive(slotsFor(pages, { keepOrder: true })).map((each) => each.capcode)).toEqual([
      15, 14, 13, 12, 11, 10, 9, 8,
    ]);
  });

  it("keeps the order of pages to one pager", () => {
    const pages = [page(15, "alpha", "first"), page(8, "tone"), page(15, "alpha", "second"), page(11, "tone")];
    const texts = receive(slotsFor(pages)).map(({ text }) => text);
    expect(texts.filter(Boolean)).toEqual(["first", "second"]);
  });

  it("opens another batch for the closing idle word", () => {
    const slots = slotsFor([page(15, "alpha", "Hi")]);
    expect(slots[15]).not.toBe(IDLE);
    expect(slots.slice(16)).toEqual(Array(16).fill(IDLE));
  });

  it("starts a Rapid page in frame 0 after a short preamble", () => {
    const { preambleBits, words } = encodePocsag([page(1234567, "numeric", "41")], { rapid: true });
    expect(preambleBits).toBe(64);
    expect(receive(withoutSync(words))).toMatchObject([{ capcode: 1234560, text: "41", position: 0 }]);
  });
});

describe("refusals", () => {
  it.each([0, 7, 2007664, 2007671, 2045056, 2045063])("refuses reserved capcode %i", (to) => {
    expect(() => encodePocsag([page(to, "alpha", "x")])).toThrow(/reserved/);
  });

  it.each([8, 2007663, 2007672, 2045055, 2045064, 2097151])("takes capcode %i", (to) => {
    expect(receive(slotsFor([page(to, "tone")]))).toMatchObject([{ capcode: to }]);
  });

  it.each([
    [page(2097152, "tone"), /8 to 2097151/],
    [page(8.5, "tone"), /whole number/],
    [page(8, "numeric", "12a"), /numeric page cannot carry "a"/],
    [page(8, "alpha", "Tür"), /cannot carry "ü".*it is in de/],
    [page(8, "alpha", "€", { characterBits: 8 }), /Latin-1/],
    [page(8, "alpha", "x".repeat(2001)), /2000 at most/],
    [page(8, "alpha"), /no text/],
    [page(8, "tone", "x"), /carries no text/],
    [page(8, "binary", "FF"), /no binary pages/],
    [page(8, "tone", "", { function: 4 }), /function/],
    [page(4520, "alpha", "x", { rubric: 96, rubricItem: 1 }), /rubric must be 1 to 95/],
  ])("says why it cannot send %j", (bad, reason) => {
    expect(() => encodePocsag([bad])).toThrow(UsageError);
    expect(() => encodePocsag([bad])).toThrow(reason);
  });
});
