import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { encryptPage } from "../../src/codec/encryption/encrypt-page.js";
import { capcodeKey, seal, unseal } from "../../src/codec/encryption/envelope.js";
import { PageOpener } from "../../src/codec/encryption/page-opener.js";
import { CHARSET_NAMES } from "../../src/codec/pocsag/charsets.js";
import { readMessage } from "../../src/codec/pocsag/message.js";
import { pageWords } from "../../src/codec/pocsag/page-words.js";
import { parseKey } from "../../src/common/secret-key.js";

const KEY = parseKey("000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f", "the key");
const OTHER_KEY = parseKey("f".repeat(64), "the key");
const NONCE = Buffer.from("a0a1a2a3a4a5a6a7a8a9aaab", "hex");
const SENT_MS = Date.parse("2026-03-14T09:15:12Z");

describe("the vectors, made with Python's cryptography package", () => {
  it("derives a capcode's key", () => {
    expect(capcodeKey(KEY, 1234567).export().toString("hex")).toBe(
      "1d02ca82fe47bd35fb5bb510912f071a1b190bcdc66c3b55c0bcfcd2b3712091",
    );
  });

  const pager = { capcode: 1234567 };
  it.each([
    ["PWE1:oKGio6Slpqeoqaqrj61bDUXIUsoPFafgJxavqUp5pe5HkGNKXc/VurvuQps", KEY, pager, "alpha", 3, "Pump 3 low"],
    [
      "PWE1:oKGio6SlpqeoqaqrvbfGgXDuwHJcZpnjChP+mRe0CN7m0ZAnpQXNGON1",
      capcodeKey(KEY, 1234567),
      pager,
      "numeric",
      0,
      "555-0100",
    ],
    ["PWE1:oKGio6Slpqeoqaqrj61bDUfK88bA7UEIVKo/pDmv6obs+Q", KEY, pager, "tone", 1, ""],
    [
      "PWE1:oKGio6Slpqeoqaqrj61bDUU0Rc2h00RMYvxIDJPbOv5lGjXFC9p5SWw",
      KEY,
      { capcode: 2029568, members: [1420033, 900] },
      "alpha",
      undefined,
      "Größe",
    ],
  ])("%s", (envelope, key, to, type, functionBits, text) => {
    const content = { type, function: functionBits, text, sentMs: SENT_MS };
    expect(seal(content, to, key, NONCE)).toBe(envelope);
    expect(unseal(envelope, to, key)).toMatchObject(content);
  });
});

const PAGE = { mode: "pocsag1200", capcode: 1234567, type: "numeric", text: "555-0100", function: 2 };

function onAir(page = PAGE, { perCapcode = false, sentMs = SENT_MS } = {}) {
  const { mode, capcode, type, text } = encryptPage(page, { key: KEY, perCapcode }, sentMs);
  return { protocol: "POCSAG", mode, capcode, function: 3, type, text, complete: true };
}

const FAILED = { encryption: "failed", complete: false, text: "\uFFFD" };

it("gives back any text, through printable ASCII", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme" }), fc.boolean(), (text, perCapcode) => {
      const heard = onAir({ ...PAGE, type: "alpha", text }, { perCapcode });
      expect(heard.text).toMatch(/^[!-~]+$/);
      expect(new PageOpener(KEY).open(heard, SENT_MS)).toMatchObject({ text, function: 2, encryption: "ok" });
    }),
  );
});

it("shows no text once any byte is changed, or the page is cut", () => {
  const heard = onAir();
  const bytes = Buffer.from(heard.text.slice(5), "base64");
  const index = fc.nat(bytes.length - 1);
  fc.assert(
    fc.property(index, fc.integer({ min: 1, max: 255 }), (at, change) => {
      const changed = bytes.map((byte, place) => (place === at ? byte ^ change : byte));
      for (const wrong of [changed, bytes.subarray(0, Math.max(6, at))]) {
        const text = `PWE1:${Buffer.from(wrong).toString("base64")}`;
        expect(new PageOpener(KEY).open({ ...heard, text }, SENT_MS)).toMatchObject(FAILED);
      }
    }),
  );
});

it("fails for another key, another capcode and another version", () => {
  const heard = onAir();
  expect(new PageOpener(OTHER_KEY).open(heard, SENT_MS)).toMatchObject(FAILED);
  expect(new PageOpener(KEY).open({ ...heard, capcode: 1234568 }, SENT_MS)).toMatchObject(FAILED);
  expect(new PageOpener(KEY).open({ ...heard, text: heard.text.replace("1", "2") }, SENT_MS)).toMatchObject(FAILED);
});

it("lets a capcode's own key read its pages and no others", () => {
  const opener = new PageOpener(capcodeKey(KEY, PAGE.capcode));
  expect(opener.open(onAir(PAGE, { perCapcode: true }), SENT_MS)).toMatchObject({ ...PAGE, encryption: "ok" });
  expect(opener.open(onAir({ ...PAGE, capcode: 8 }, { perCapcode: true }), SENT_MS)).toMatchObject(FAILED);
});

it("flags a second hearing, also after a restart, but not the same text sent anew", () => {
  const [first, second] = [onAir(), onAir()];
  const opener = new PageOpener(KEY);
  const verdicts = [first, second, first].map((page) => opener.open(page, SENT_MS).encryption);
  expect(verdicts).toEqual(["ok", "ok", "replayed"]);
  const restarted = new PageOpener(KEY, undefined, opener.remembered());
  expect(restarted.open(second, SENT_MS + 1000).encryption).toBe("replayed");
});

it("never passes a page twice, whatever is heard between and however late", () => {
  const hearings = fc.array(fc.record({ index: fc.nat(5), waitSeconds: fc.nat(400) }), { maxLength: 40 });
  const pages = [0, 100, 350, 700, 701, 2000].map((seconds) => onAir(PAGE, { sentMs: SENT_MS + 1000 * seconds }));
  fc.assert(
    fc.property(hearings, (heard) => {
      const opener = new PageOpener(KEY);
      let nowMs = SENT_MS;
      const passed = heard
        .filter(
          ({ index, waitSeconds }) => opener.open(pages[index], (nowMs += 1000 * waitSeconds)).encryption === "ok",
        )
        .map(({ index }) => index);
      expect(passed).toEqual([...new Set(passed)]);
    }),
  );
});

it.each([
  [300, "ok"],
  [301, "old"],
  [-301, "old"],
])("judges a page heard %i s after it was sent %s, by its own time where it has one", (seconds, encryption) => {
  const heardMs = SENT_MS + 1000 * seconds;
  expect(new PageOpener(KEY).open(onAir(), heardMs)).toMatchObject({ encryption, text: PAGE.text });
  const dated = { ...onAir(), time: new Date(heardMs).toISOString() };
  expect(new PageOpener(KEY).open(dated, 0).encryption).toBe(encryption);
});

it("leaves a plain page alone", () => {
  const page = { ...onAir(), text: "PWE1: is the prefix" };
  expect(new PageOpener(KEY).open(page, SENT_MS)).toBe(page);
});

it.each([...CHARSET_NAMES.map((charset) => ({ charset })), { type: "numeric" }, { characterBits: 8 }])(
  "crosses a POCSAG channel whose other pages are read with %j",
  (options) => {
    const page = onAir();
    const payloads = pageWords(page, options.charset)
      .slice(1)
      .map((word) => (word >>> 11) & 0xfffff);
    expect(readMessage({ ...page, payloads }, "closed", options)).toMatchObject({ type: "alpha", text: page.text });
  },
);
