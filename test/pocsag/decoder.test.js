import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { encodeWord } from "../../src/codec/bch.js";
import { UNCHECKED_PAGE_DOUBT } from "../../src/codec/received-word.js";
import { IDLE, page, receive, slotsFor } from "./support.js";

const TEXT = "The quick brown fox jumps over the lazy dog and runs off into the woods at night";
const alpha = (text, capcode = 800) => slotsFor([page(capcode, "alpha", text)]);

describe("fill", () => {
  it.each([20, 40, 80])("keeps the last of %i characters, which fill their last word", (length) => {
    const text = TEXT.slice(0, length - 1) + "!";
    expect(receive(alpha(text))).toMatchObject([{ text, complete: true }]);
  });

  it.each(["\0\0\0\0\0\0\0", "\x04\x04", "\x03\0"])("strips trailing %j from the text but not the raw text", (fill) => {
    for (const functionBits of [0, 3]) {
      const [received] = receive(slotsFor([page(800, "alpha", `Hello${fill}`, { function: functionBits })]));
      expect(received).toMatchObject({ type: "alpha", text: "Hello", complete: true });
      expect(received.rawText.startsWith(`Hello${fill}`)).toBe(true);
    }
  });

  it("lets the next address close a message", () => {
    const slots = [...alpha("Hello").slice(0, 3), ...alpha("World", 801).slice(2)];
    expect(receive(slots)).toMatchObject([
      { capcode: 800, text: "Hello", complete: true },
      { capcode: 801, text: "World", complete: true },
    ]);
  });
});

describe("a transmission that stops at the end of a batch with no idle word", () => {
  const oneBatch = (type, text) => receive(slotsFor([page(800, type, text)]).slice(0, 16));

  it("is complete when the fill shows that the message ended", () => {
    expect(oneBatch("alpha", TEXT.slice(0, 41))).toMatchObject([{ text: TEXT.slice(0, 41), complete: true }]);
    expect(oneBatch("alpha", TEXT.slice(0, 42))).toMatchObject([{ text: TEXT.slice(0, 42), complete: true }]);
    expect(oneBatch("numeric", "5".repeat(72))).toMatchObject([{ text: "5".repeat(72), complete: true }]);
  });

  it("gives the text, but no promise, when the text leaves no room for fill", () => {
    const slots = slotsFor([page(804, "alpha", TEXT.slice(0, 19) + "!")]).slice(0, 16);
    expect(receive(slots)).toMatchObject([{ text: TEXT.slice(0, 19) + "!", complete: false }]);
  });

  it("promises that text too once the sender is known to have stopped, but not one that plainly goes on", () => {
    const full = slotsFor([page(804, "alpha", TEXT.slice(0, 19) + "!")]).slice(0, 16);
    expect(receive(full, { signedOff: true })).toMatchObject([{ text: TEXT.slice(0, 19) + "!", complete: true }]);
    expect(receive(alpha(TEXT).slice(0, 16), { signedOff: true })).toMatchObject([{ complete: false }]);
  });

  it("marks the loss when the message plainly goes on", () => {
    expect(oneBatch("alpha", TEXT)).toMatchObject([{ text: `${TEXT.slice(0, 42)}\uFFFD`, complete: false }]);
  });

  it("never promises a page that was cut, wherever the cut falls", () => {
    const text = fc.stringMatching(/^[A-Za-z0-9 .,:]{3,100}$/, { size: "max" });
    fc.assert(
      fc.property(text, fc.integer({ min: 800, max: 807 }), (sent, capcode) => {
        const slots = alpha(sent, capcode);
        for (let length = 0; length < slots.length; length++) {
          for (const received of receive(slots.slice(0, length)))
            if (received.complete) expect(received.text).toBe(sent);
        }
      }),
    );
  });
});

describe("doubt", () => {
  const slots = alpha(TEXT.slice(0, 20));

  it("replaces the characters of a lost word and keeps the rest", () => {
    expect(receive(slots, { doubts: { 2: 0.9 } })).toMatchObject([
      { type: "alpha", text: "Th\uFFFD\uFFFD\uFFFD\uFFFDick brown fox ", complete: false },
    ]);
  });

  it("ends the message after two lost words in a row", () => {
    expect(receive(slots, { doubts: { 3: 1, 4: 1 } })).toMatchObject([{ text: "The q\uFFFD", complete: false }]);
  });

  it("does not hand the text after a lost address to the page before", () => {
    const joined = [...alpha("Hi!").slice(0, 3), ...alpha("Secret", 801).slice(2)];
    expect(receive(joined, { doubts: { 3: 1 } })).toMatchObject([{ capcode: 800, text: "Hi!", complete: false }]);
  });

  it("adds up the doubts of address, message and closing word", () => {
    const some = 0.4 * UNCHECKED_PAGE_DOUBT;
    expect(receive(slots, { doubts: { 0: some, 4: some } })).toMatchObject([{ complete: true, correctedBits: 2 }]);
    expect(receive(slots, { doubts: { 0: some, 4: some, 8: some } })).toMatchObject([
      { text: TEXT.slice(0, 20), complete: false },
    ]);
  });

  it("allows less doubt in a word that holds a rare character, as wrong words often do", () => {
    const odd = alpha("The \x1c quick brown fox");
    expect(receive(odd, { doubts: { 5: 0.4 * UNCHECKED_PAGE_DOUBT } })).toMatchObject([{ complete: true }]);
    expect(receive(odd, { doubts: { 2: 0.4 * UNCHECKED_PAGE_DOUBT } })).toMatchObject([{ complete: false }]);
  });

  it("starts no page from a lost address, or from a doubtful one with only noise after it", () => {
    expect(receive(slots, { doubts: { 0: 0.3 } })).toEqual([]);
    expect(receive(slots.slice(0, 3), { doubts: { 0: 0.1, 1: 1, 2: 1 } })).toEqual([]);
  });

  it.each([1, 4])("takes a message word after %i idle words to mean that the page was cut short", (idles) => {
    const broken = slots.toSpliced(4, 0, ...Array(idles).fill(IDLE));
    expect(receive(broken)).toMatchObject([{ text: "The quic\uFFFD", complete: false }]);
  });

  it("takes one word of zeros before a good word for an address", () => {
    expect(receive(slots.with(0, 0))).toMatchObject([
      { capcode: 0, function: 0, text: TEXT.slice(0, 20), complete: true },
    ]);
    expect(receive([IDLE, IDLE, 0, IDLE])).toMatchObject([{ capcode: 1, type: "tone", complete: true }]);
    expect(receive([IDLE, 0, 0, IDLE])).toEqual([]);
  });

  it("does not call an address with a lost message a tone page", () => {
    expect(receive(slots.slice(0, 1))).toMatchObject([{ type: "alpha", text: "\uFFFD", complete: false }]);
  });

  it.each([0, 0xffffffff])("takes a carrier stuck on %i for neither a page nor the end of one", (stuck) => {
    expect(receive(Array(32).fill(stuck))).toEqual([]);
    const cut = [...slots.slice(0, 3), ...Array(13).fill(stuck)];
    expect(receive(cut)).toMatchObject([{ text: "The q\uFFFD", complete: false }]);
  });

  it("cuts off a message that never ends", () => {
    const received = receive([slots[0], ...Array(5000).fill(slots[1]), IDLE]);
    expect(received).toMatchObject([{ complete: false }]);
    expect(received[0].text.length).toBeLessThan(5200);
  });

  it("never puts a loss mark in a complete page, whatever the words", () => {
    const word = fc.oneof(fc.constant(IDLE), fc.nat(2 ** 21 - 1).map(encodeWord));
    const doubts = fc.dictionary(fc.nat(40).map(String), fc.double({ min: 0, max: 1 }));
    fc.assert(
      fc.property(fc.array(word, { maxLength: 40, size: "max" }), doubts, (words, doubts) => {
        const damaged = receive(words, { doubts, skyper: true }).filter(({ text }) => text.includes("\uFFFD"));
        expect(damaged.filter(({ complete }) => complete)).toEqual([]);
      }),
    );
  });
});

describe("telling numeric from alpha", () => {
  const typeOf = (type, text, functionBits, options) =>
    receive(slotsFor([page(800, type, text, { function: functionBits })]), options)[0].type;
  const NUMBERS = ["7", "42", "911", "5551", "555-1234", "0123456789", "0800 123 456", "091512   140326", "U 12345"];
  const TEXTS = ["OK", "Yes", "Test", "Hello", "FIRE", "Pump 3 low", "5551234", "12345", "Bed 4", "#A12/7*", TEXT];

  it.each([0, 1, 2, 3])("goes by content on function %i", (functionBits) => {
    expect(NUMBERS.filter((text) => typeOf("numeric", text, functionBits) !== "numeric")).toEqual([]);
    expect(TEXTS.filter((text) => typeOf("alpha", text, functionBits) !== "alpha")).toEqual([]);
  });

  it("goes by the function where both readings make sense", () => {
    // These two are the same bits.
    expect(typeOf("numeric", "14120", 0)).toBe("numeric");
    expect(typeOf("alpha", "AB", 3)).toBe("alpha");
  });

  it("reads any digits on function 0 as numeric", () => {
    fc.assert(fc.property(fc.stringMatching(/^[0-9]{1,20}$/), (text) => typeOf("numeric", text, 0) === "numeric"));
  });

  it("obeys an override, for all capcodes or for a range", () => {
    expect(typeOf("alpha", TEXT, 3, { type: "numeric" })).toBe("numeric");
    const typeByCapcode = [{ low: 800, high: 800, type: "alpha" }];
    expect(typeOf("numeric", "911", 0, { type: "numeric", typeByCapcode })).toBe("alpha");
    expect(typeOf("tone", "", 0, { type: "alpha" })).toBe("tone");
  });
});
