import fc from "fast-check";
import { expect, it } from "vitest";
import { alphaCharset, CHARSET_NAMES } from "../../src/codec/pocsag/charsets.js";
import { page, receive, slotsFor } from "./support.js";

it.each([
  ["de", "Größe Ä §", "Gr|~e [ @"],
  ["se", "Åsa är här", "]sa {r h{r"],
  ["dk", "Ærø på", "[r| p}"],
  ["fr", "déjà reçu", "d{j@ re\\u"],
  ["si", "Žiga čaka", "@iga ~aka"],
  ["ru-advisor", "Привет", "pRIWET"],
  ["ru-linguist", "БГЯЄ", "abwy"],
  ["ru-philips", "АБЮ OK", "`a~ OK"],
  ["he", "אב 120 ת", "z 120 a`"],
])("sends and reads %s", (charset, text, onAir) => {
  const slots = slotsFor([page(800, "alpha", text)], { charset });
  expect(receive(slots)).toMatchObject([{ text: onAir }]);
  expect(receive(slots, { charset })).toMatchObject([{ text }]);
});

it("gives every code of every set a character of its own", () => {
  fc.assert(
    fc.property(fc.constantFrom(...CHARSET_NAMES), fc.array(fc.nat(127)), (name, codes) => {
      expect(alphaCharset(name).encode(alphaCharset(name).decode(codes))).toEqual(codes);
    }),
  );
});

it("takes decomposed accents, and small letters for a pager with only capitals", () => {
  expect(alphaCharset("de").encode("u\u0308")).toEqual([0x7d]);
  expect(alphaCharset("ru-linguist").decode(alphaCharset("ru-linguist").encode("дом"))).toBe("ДOM");
});

it("refuses the ASCII characters that a set has displaced, and an unknown set", () => {
  expect(() => alphaCharset("de").encode("[")).toThrow(/character set de cannot carry "\["/);
  expect(() => alphaCharset("klingon")).toThrow(/use one of us, de/);
});

it("carries 8-bit characters", () => {
  const slots = slotsFor([page(800, "alpha", "20 °C ±½", { characterBits: 8 })]);
  expect(receive(slots, { characterBits: 8 })).toMatchObject([{ text: "20 °C ±½", complete: true }]);
});

it("shifts Skyper rubric names and items, and leaves personal calls alone", () => {
  const name = page(4512, "alpha", "Wetter Süd", { rubric: 7 });
  const slots = slotsFor([name, page(800, "alpha", "Hallo")], { charset: "de" });
  expect(receive(slots)).toMatchObject([{ text: "1&*Xfuufs!T~e" }, { text: "Hallo" }]);
  expect(receive(slots, { skyper: true, charset: "de" })).toMatchObject([name, { text: "Hallo" }]);
});
