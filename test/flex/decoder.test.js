import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { regroup, withCheck } from "../../src/codec/flex/frame/words.js";
import { fragmentWords } from "../../src/codec/flex/message/fragment.js";
import { alpha, damaged, decode, filled, framesOf, listener, LOST, summary } from "./frames.js";

// Words: 0 layout, 1-3 addresses, 4-6 vectors, 7-10, 11-14 and 15-18 messages.
const THREE = [alpha(1001, "first..."), alpha(1002, "second.."), alpha(1003, "third...")];
const [FRAME] = framesOf(THREE);
const [FIRST, SECOND, THIRD] = THREE.map(({ capcode, text }) => [capcode, text, true]);
const after = (changes) => decode([damaged(FRAME, changes)]).map(summary);

const vector = (type, start, count) => withCheck((type << 4) | (start << 7) | (count << 14));
const frameWith = (words) => ({ mode: "flex1600", cycle: 0, frame: 0, phases: [filled(words)] });
function messageFrame(type, payload, flags = 0) {
  const words = fragmentWords(type, { more: false, order: 3, messageNumber: 0, flags }, payload);
  return frameWith([
    withCheck(2 << 10),
    0x8001,
    vector({ alpha: 5, binary: 6, secure: 0 }[type], 3, words.length),
    ...words,
  ]);
}

describe("a bad word costs only the pages that need it", () => {
  it("in a message", () =>
    expect(after({ 13: LOST })).toEqual([FIRST, [1002, "se\ufffd\ufffd\ufffdd..", false], THIRD]));
  it("in a header", () => expect(after({ 11: LOST })).toEqual([FIRST, [1002, "second..", false], THIRD]));
  it("in an address", () => expect(after({ 2: LOST })).toEqual([FIRST, THIRD]));
  it("in a vector", () => expect(after({ 5: LOST })).toEqual([[1002, "\ufffd", false], FIRST, THIRD]));
  it("in the block information", () => expect(after({ 0: LOST })).toEqual([FIRST, SECOND, THIRD]));

  it("in either half of a long address", () => {
    const [frame] = framesOf([alpha(4e9, "a"), alpha(2e9, "b"), alpha(3e6, "c")]);
    for (const index of [1, 2, 3, 4, 5, 6]) {
      const kept = [4e9, 2e9, 3e6].toSpliced((index - 1) >> 1, 1);
      expect(
        decode([damaged(frame, { [index]: LOST })])
          .filter((page) => page.complete)
          .map((page) => page.capcode),
      ).toEqual(kept);
    }
  });

  it.each([
    [87, 9],
    [127, 127],
    [0, 4],
    [5, 4],
    [6, 4],
    [11, 0],
  ])("with a vector that points at %d for %d words", (start, count) => {
    expect(after({ 5: vector(5, start, count) }).filter((page) => page[2])).toEqual([FIRST, THIRD]);
  });

  it("when the frame stops short", () => {
    const { feed, decoder, pages } = listener();
    feed(FRAME, 2);
    decoder.endFrame();
    expect(pages.slice(0, 2).map(summary)).toEqual([FIRST, SECOND]);
    expect(pages[2]).toMatchObject({ capcode: 1003, complete: false, text: "\ufffd".repeat(8) });
  });
});

describe("pages come out", () => {
  it.each([
    ["at once if their message starts in the first block", 2, [FIRST]],
    ["three blocks after a later start, by when a slip would have shown", 5, [FIRST, SECOND, THIRD]],
  ])("%s", (_, blocks, expected) => {
    const { feed, pages } = listener();
    feed(FRAME, blocks);
    expect(pages.map(summary)).toEqual(expected);
  });
});

describe("trust", () => {
  it("lets checksum and signature vouch for a doubtful word, up to a point", () => {
    expect(after({ 13: { doubt: 0.4 } })[1]).toEqual(SECOND);
    expect(after({ 5: { doubt: 0.4 } })[1]).toEqual(SECOND);
    expect(after({ 12: { doubt: 0.4 }, 13: { doubt: 0.4 } })[1][2]).toBe(false);
  });

  it("lets nothing vouch for an address", () =>
    expect(after({ 2: { doubt: 0.01 } })[1]).toEqual([1002, "second..", false]));

  it("flags a wrong word that the soft decoder believed", () => {
    expect(after({ 14: FRAME.phases[0][14] ^ 1 })[1]).toEqual([1002, "secone..", false]);
    const [numeric] = framesOf([alpha(5, "12345678", { type: "numeric" })]);
    expect(decode([damaged(numeric, { 3: numeric.phases[0][3] ^ 4 })]).map(summary)).toEqual([[5, "02345678", false]]);
  });

  it("asks more of words under a weak checksum", () => {
    const [frame] = framesOf([alpha(5, "12345678", { type: "numeric" })]);
    expect([0.03, 0.15].map((doubt) => decode([damaged(frame, { 3: { doubt } })])[0].complete)).toEqual([true, false]);
  });

  it.each([
    ["without the fill", ~195 & 127, true],
    ["with the fill", ~201 & 127, true],
    ["as a constant", 127, true],
    ["wrongly", 17, false],
  ])("judges a signature made %s", (_, signature, complete) => {
    const frame = messageFrame("alpha", regroup([signature, 65, 65, 65, 3, 3], 7, 21));
    expect(decode([frame]).map(summary)).toEqual([[1, "AAA", complete]]);
  });

  it("counts the bits corrected in a page's own words", () => {
    const one = { correctedBits: 1 };
    expect(decode([damaged(FRAME, { 2: one, 5: one, 12: one, 15: one })]).map((page) => page.correctedBits)).toEqual([
      0, 3, 1,
    ]);
  });
});

describe("what only other senders send", () => {
  it("tone-only addresses with no vector", () => {
    const [, ...rest] = messageFrame("alpha", regroup([~65 & 127, 65, 3], 7, 21)).phases[0].slice(2, 5);
    const mixed = frameWith([withCheck(4 << 10), 0x8001, 0x8002, 0x8003, vector(5, 5, 2), ...rest]);
    expect(decode([mixed]).map(summary)).toEqual([
      [1, "A", true],
      [2, "", true],
      [3, "", true],
    ]);
    expect(decode([frameWith([withCheck(2 << 10), 0x8009])])).toMatchObject([
      { capcode: 9, type: "tone", complete: true },
    ]);
  });

  it("binary with 4 bits a character, and binary secure", () => {
    const twelveBits = messageFrame("binary", [(4 << 4) | ((~(0x1e + 7) & 255) << 13), 0x1ff71e]);
    expect(decode([twelveBits]).map(summary)).toEqual([[1, "1E07", true]]);
    expect(decode([messageFrame("secure", [0x00beef], 2)])).toMatchObject([
      { type: "secure", text: "EFBE", complete: true },
    ]);
  });

  it("system instructions, which are no pages", () => {
    expect(decode([frameWith([withCheck(2 << 10), 0x8001, withCheck((1 << 4) | (1 << 7))])])).toEqual([]);
  });
});

describe("work", () => {
  it("decodes no idle fill, and no word twice", () => {
    const { feed, wordsRead } = listener();
    feed(FRAME);
    expect(wordsRead.toSorted((one, other) => one - other)).toEqual(Array.from({ length: 19 }, (_, index) => index));
  });

  it("gives up on noise at once", () => {
    const { feed, wordsRead, pages } = listener();
    feed(frameWith(new Array(88).fill(LOST)));
    expect([wordsRead, pages]).toEqual([[0, 1], []]);
  });
});

describe("fuzzed frames", () => {
  const anyData = fc.nat(0x1fffff);

  it("never throw, and leave nothing behind", () => {
    const word = fc.oneof(anyData, anyData.map(withCheck), fc.constantFrom(0x1f7800, 0x8001, LOST));
    const phase = fc
      .tuple(anyData.map(withCheck), fc.array(word, { minLength: 87, maxLength: 87 }))
      .map((words) => words.flat());
    fc.assert(
      fc.property(fc.array(fc.tuple(phase, phase, fc.nat(127), fc.nat(12)), { maxLength: 4 }), (frames) => {
        const { feed, decoder, pages } = listener();
        frames.forEach(([a, c, frame, blocks], offset) =>
          feed({ mode: "flex3200-4", cycle: 0, frame, offset, phases: [a, c] }, blocks),
        );
        decoder.endFrame();
        decoder.advance(600);
        expect(decoder.waiting).toBe(false);
        for (const page of pages) expect(page.text.length).toBeLessThan(1000);
      }),
    );
  });

  it("never turn lost words into a wrong complete page", () => {
    const sent = [
      ...THREE,
      alpha(4e9, "long address"),
      alpha(7, "911", { type: "numeric" }),
      alpha(8, "", { type: "tone" }),
    ];
    const [frame] = framesOf(sent, { time: { unixMs: 0, utcOffsetMinutes: 0, daylightSaving: false } });
    const losses = fc.array(fc.tuple(fc.oneof(fc.constant(0), fc.nat(36)), fc.oneof(anyData, anyData.map(withCheck))), {
      maxLength: 5,
    });
    fc.assert(
      fc.property(losses, (lost) => {
        const changes = Object.fromEntries(lost.map(([index, data]) => [index, { data, doubt: 0.9 }]));
        for (const { capcode, text, type } of decode([damaged(frame, changes)]).filter((page) => page.complete)) {
          expect(sent).toContainEqual({ mode: "flex1600", capcode, text, type });
        }
      }),
      { numRuns: 1000 },
    );
  });
});
