import fc from "fast-check";
import { expect, it } from "vitest";
import { fitText } from "../../src/codec/fit-text.js";
import { alphaCharset, CHARSET_NAMES } from "../../src/codec/pocsag/charsets.js";
import { protocolOf } from "../../src/modem/protocols/index.js";

function fitted(text, { charset, isFromHost = true, transliterate = true, ...page } = {}) {
  const check = (trial) => protocolOf(trial.mode).checkPage(trial, { charset });
  const rules = { check, charset, isFromHost, transliterate };
  return fitText({ mode: "pocsag1200", capcode: 8, type: "alpha", text, ...page }, rules);
}

it.each([
  ["Dr O’Neil – bed 4", "Dr O'Neil - bed 4"],
  ["José Jose\u0301 Größe Łódź „so“", 'Jose Jose Grosse Lodz "so"'],
  ["Палата 3", "Palata 3"],
  ["1½ tablets, ½, 2¾3, 1¹⁄₂, 1 ½", "1 1/2 tablets, 1/2, 2 3/4 3, 1 1/2, 1 1/2"],
  ["10² 4×10⁹/L 10⁻³ 10²5 m²", "10^2 4x10^9/L 10^-3 10^2 5 m^2"],
  ["SpO₂ 88, SpO₂88", "SpO2 88, SpO2 88"],
  ["5 µg 5μg 5㎍", "5 ug 5ug 5ug"],
  ["IFN-β 8μg, αμg", "IFN-beta 8ug, aug"],
  ["δόση 5μg, 5 μγ, 50μΩ", "dosi 5ug, 5 ug, 50uohm"],
  ["5 μήνες, αίμα, βήτα", "5 mines, aima, vita"],
  ["1\u20641/2", "1 1/2"],
  ["≥5 ≤5 ≠5 ±5 ≈5", ">=5 <=5 !=5 +/-5 ~5"],
  ["−5 –5 —5 4–5 BP—80", "-5 -5 -5 4-5 BP - 80"],
  ["38°C 38ºC 38℃ 45°30′", "38degC 38degC 38degC 45deg30'"],
  ["1\u00a0000 1\u202f000 1\u2009000 1’000", "1 000 1 000 1 000 1'000"],
  ["３８．５ ٣٨", "38.5 38"],
  ["Bed 1② ①②", "Bed 1 2 1 2"],
  ["…5 mg, 1º, 5Ω, 5‰, «5»", '... 5 mg, 1 o, 5 ohm, 5 per mille, "5"'],
  ["K↑6, ←5, 4→5", "K (up) 6, <- 5, 4 -> 5"],
  ["\ufeffsoft\u00adware\u200b", "software"],
  ["1\u00ad2 tablets", "1-2 tablets"],
  ["2·5 mg, 50 ΜG, 5\u0336, ≮5, 1🔥2", "2?5 mg, 50 ?G, 5?, ?5, 1?2"],
])("sends %s as %s", (text, sent) => {
  expect([fitted(text), fitted(text, { mode: "flex1600" })]).toEqual([sent, sent]);
});

it("changes only what the page cannot carry", () => {
  expect(fitted("Müller’s café [3]", { charset: "de" })).toBe("Müller's cafe (3)");
  expect(fitted("38°C – é", { characterBits: 8 })).toBe("38°C - é");
  expect(fitted("555–12\u00a034", { type: "numeric" })).toBe("555-12 34");
  expect(fitted("1½", { type: "numeric" })).toBe("1½");
  expect(fitted("é", { transliterate: false })).toBe("é");
});

it("leaves a person's page with the character to complain of", () => {
  expect(fitted("é 🔥", { isFromHost: false })).toBe("e 🔥");
});

it.each(CHARSET_NAMES)("radiates a 7-bit host's codes as they came in the set %s", (charset) => {
  fc.assert(
    fc.property(fc.string({ minLength: 1 }), (text) => {
      expect(alphaCharset(charset).encode(fitted(text, { charset }))).toEqual([...Buffer.from(text)]);
    }),
  );
});

it("makes any text from a host fit to send", () => {
  fc.assert(
    fc.property(fc.string({ unit: "binary", minLength: 1 }), fc.constantFrom(...CHARSET_NAMES), (text, charset) => {
      expect(alphaCharset(charset).encode(fitted(text, { charset })).length).toBeGreaterThan(0);
    }),
  );
});

it("lets no visible character join the numbers on either side of it, or make a decimal of them", () => {
  const joiners = [];
  for (let code = 0x80; code < 0x3400; code++) {
    const character = String.fromCharCode(code);
    if (/[\p{Nd}\p{M}\p{DI}٫٬]/u.test(character)) continue;
    if (!/^17(?![.,]?\d).*(?<!\d[.,]?)29$/s.test(fitted(`17${character}29`))) joiners.push(character);
  }
  expect(joiners).toEqual([]);
});
