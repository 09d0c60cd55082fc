/** What the character codes of a POCSAG message stand for. Nothing on air names the set, so it is configured. */
import { UsageError } from "../../common/errors.js";
import { LOST } from "./words.js";

export const LOST_CHARACTER = "\uFFFD";

export interface Charset {
  decode(codes: readonly number[]): string;
  /** Throws a UsageError that names the first character with no code. */
  encode(text: string): number[];
}

interface Variant {
  /** Runs of characters that replace ASCII, each by its first code. */
  runs: Record<number, string>;
  /** Each character of the first string is sent as its partner in the second. */
  substitutes?: [string, string];
  /** Small Cyrillic letters are sent as capitals. */
  capitalsOnly?: boolean;
  /** Turns reading order into the order on air, and back. */
  reorder?: (text: string) => string;
}

const series = (first: number, count: number): string =>
  String.fromCharCode(...Array.from({ length: count }, (_, index) => first + index));
const reverse = (text: string): string => [...text].reverse().join("");
const KOI7_LETTERS = "юабцдефгхийклмнопярстужвьызшэщч";

/** Pagers draw from the left, so Hebrew travels last letter first while numbers and Latin words keep their order. */
function mirrorHebrew(text: string): string {
  return /[א-ת]/.test(text) ? reverse(text).replace(/[0-9A-Z]+(?:[ .:/-][0-9A-Z]+)*/g, reverse) : text;
}

const VARIANTS: Record<string, Variant> = {
  us: { runs: {} },
  de: { runs: { 0x40: "§", 0x5b: "ÄÖÜ", 0x7b: "äöüß" } },
  se: { runs: { 0x5b: "ÄÖÅ", 0x7b: "äöå" } },
  dk: { runs: { 0x5b: "ÆØÅ", 0x7b: "æøå" } },
  fr: { runs: { 0x24: "£", 0x40: "à", 0x5b: "°ç§", 0x60: "µ", 0x7b: "éùè¨" } },
  si: { runs: { 0x40: "Ž", 0x5b: "ŠĐĆČ", 0x60: "ž", 0x7b: "šđćč" } },
  "ru-advisor": { runs: { 0x40: KOI7_LETTERS, 0x60: KOI7_LETTERS.toUpperCase() }, substitutes: ["ёъЁЪ", "еьЕЬ"] },
  "ru-linguist": {
    runs: { 0x61: "БГЃДЁЖЗИЙЛПУФЦЧШЩЪЫЬЭЮЯ", 0x79: "ЄЇ" },
    substitutes: ["АВСЕНКМОРТХ", "ABCEHKMOPTX"],
    capitalsOnly: true,
  },
  "ru-philips": { runs: { 0x60: series(0x410, 32) }, substitutes: ["Ё", "Е"], capitalsOnly: true },
  he: { runs: { 0x60: series(0x5d0, 27) }, reorder: mirrorHebrew },
};

export const CHARSET_NAMES = Object.keys(VARIANTS);

function describeCharacter(character: string): string {
  const point = `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
  return /\p{C}/u.test(character) ? point : `"${character}" (${point})`;
}

function makeCharset(base: string, variant: Variant, refuse: (character: string) => string): Charset {
  const { runs, substitutes = ["", ""], capitalsOnly, reorder = (text: string) => text } = variant;
  const characters = [...base];
  for (const [first, run] of Object.entries(runs)) characters.splice(Number(first), run.length, ...run);
  const codeOf = new Map(characters.map((character, code) => [character, code]));
  [...substitutes[0]].forEach((character, index) => codeOf.set(character, characters.indexOf(substitutes[1][index])));
  return {
    decode: (codes) => reorder(codes.map((code) => (code === LOST ? LOST_CHARACTER : characters[code])).join("")),
    encode: (text) =>
      [...reorder(text.normalize("NFC"))].map((character) => {
        const folded = capitalsOnly && /\p{Script=Cyrillic}/u.test(character) ? character.toUpperCase() : character;
        const code = codeOf.get(folded);
        if (code === undefined) throw new UsageError(refuse(character));
        return code;
      }),
  };
}

/** Pagers differ in how they draw values A, E and F; these are multimon-ng's glyphs, and the others are accepted. */
export const NUMERIC = makeCharset(
  "0123456789.U -][",
  { runs: {}, substitutes: ["*u)(", ".U]["] },
  (character) =>
    `a numeric page cannot carry ${describeCharacter(character)}; ` +
    "use only digits, space and - . * U [ ] ( ), or send an alpha page",
);

const LATIN_1 = makeCharset(
  series(0, 256),
  { runs: {} },
  (character) => `an 8-bit page cannot carry ${describeCharacter(character)}; use only Latin-1 characters`,
);

function refuseAlpha(name: string, character: string): string {
  const others = CHARSET_NAMES.filter((other) => Object.values(VARIANTS[other].runs).join("").includes(character));
  const cure = others.length > 0 ? `, or choose the pager's character set (it is in ${others.join(", ")})` : "";
  const set = name === "us" ? "7-bit ASCII" : `character set ${name}`;
  return `an alpha page in ${set} cannot carry ${describeCharacter(character)}; replace it${cure}`;
}

const ALPHA = new Map(
  CHARSET_NAMES.map((name) => [
    name,
    makeCharset(series(0, 128), VARIANTS[name], (character) => refuseAlpha(name, character)),
  ]),
);

/** The set for alpha pages. Eight-bit characters are Latin-1 whatever the name. Throws a UsageError for bad values. */
export function alphaCharset(name = "us", characterBits: 7 | 8 = 7): Charset {
  const charset = ALPHA.get(name.toLowerCase());
  if (!charset) throw new UsageError(`unknown character set "${name}"; use one of ${CHARSET_NAMES.join(", ")}`);
  if (![7, 8].includes(characterBits)) throw new UsageError(`characterBits must be 7 or 8; got ${characterBits}`);
  return characterBits === 8 ? LATIN_1 : charset;
}
