/**
 * Respells text in the characters that a pager has. The library spells letters, digits and punctuation. It would run
 * 1½ together as 11/2 and drop the sign of −5, so symbols and all that touches a number follow the rules here.
 */
import type * as Library from "transliteration";
import { onDemand } from "../common/on-demand.js";

export interface Respelling {
  /** With a question mark for each character that has no safe spelling. */
  text: string;
  /** Those characters. */
  lost: string[];
}

/** Each character of a key has that spelling. A space at either end is left out where there is one already. */
const SPELLINGS = new Map(
  Object.entries({
    "°˚": "deg",
    µμ: "u",
    "≥≧⩾": ">=",
    "≤≦⩽": "<=",
    "≠": "!=",
    "≈∼": "~",
    "±": "+/-",
    "−➖": "-",
    "➕": "+",
    "×✕": "x",
    "÷⁄∕": "/",
    "∶": ":",
    "‰": " per mille ",
    "—―": " - ",
    "→⇒➔➡": " -> ",
    "←⇐⬅": " <- ",
    "↑⬆": " (up) ",
    "↓⬇": " (down) ",
    "•·⋅∙●▪": " * ",
    // The library has commas and angle brackets for these, which beside a number mean something else.
    "„«»": '"',
    "‚‹›´`ьъЬЪ": "'",
    "€": "EUR",
    "£": "GBP",
    "§": "S.",
    "®": "(R)",
    "©": "(C)",
    // National character sets put letters in the places of these.
    "[{": "(",
    "]}": ")",
    "@": "(at)",
  }).flatMap(([characters, spelling]) => [...characters].map((character) => [character, spelling] as const)),
);

/** What is respelt as a whole: a fraction in small digits, an exponent, an index, or else one character. */
const PIECE = /[⁰¹²³⁴-⁹]+[⁄/][₀-₉]+|[⁰¹²³⁴-⁹⁺⁻ⁿ]+|[₀-₉]+|./gsu;
const EXPONENT = /^[⁰¹²³⁴-⁹⁺⁻ⁿ]+$/;
/** Overlays such as a strike-through change the meaning of what they lie on, so they do not count. */
const UNSEEN = /^(?![\u0334-\u0338\u20e0])[\p{Default_Ignorable_Code_Point}\p{Diacritic}\p{Me}](?<=[\p{M}\p{Cf}])$/u;
/** Digits, decimal points and signs in other forms, which stay joined to their number. */
const PART_OF_NUMBER = /^[\p{Nd}．，٫٬]$/u;

/** What follows the μ of a unit: a Latin letter, or the Greek sign for grams, litres or ohms. */
const MICRO_UNIT = /^(?:[a-zA-Z]|[γλΩ](?!\p{L}))/u;

const isInGreekWord = (before: string, after: string): boolean =>
  /\p{Script=Greek}/u.test(before.slice(-1) + after.slice(0, 1));

const library = onDemand<typeof Library>("transliteration");

function fromLibrary(character: string): string | undefined {
  const spelling = library().transliterate(character, { unknown: "\0" });
  if (spelling === "" || spelling.includes("\0")) return /\p{M}/u.test(character) ? "" : undefined;
  return /\d/.test(spelling) === /\p{Nd}/u.test(character) ? spelling : undefined;
}

/** `before` and `after` are the text on either side, as it was written. */
function spell(piece: string, before: string, after: string): string | undefined {
  const followsDigit = /\p{Nd}$/u.test(before);
  const leadsDigit = /^\p{Nd}/u.test(after);
  // 2·5 is two and a half to some and ten to others.
  if (/[·⋅∙]/.test(piece) && leadsDigit) return undefined;
  // Software that writes in capitals turns µg into a look-alike of MG.
  if (piece === "Μ" && /^[a-z]/i.test(after)) return undefined;
  // Only inside a Greek word is it the letter m: 5μg are not 5mg, whatever is written near them.
  if (piece === "μ" && isInGreekWord(before, after) && !MICRO_UNIT.test(after)) return "m";
  // The library has modern Greek's v, which makes nonsense of β-blocker.
  if (piece === "β" && !isInGreekWord(before, after)) return "beta";
  if (piece === "Ω" && /\d ?[kMµμ]?$/.test(before)) return "ohm";
  // The ordinal sign is often typed for the degree sign, and a long dash for a minus.
  if (piece === "º" && /^ ?[CF]/.test(after)) return "deg";
  if (/[—―]/.test(piece) && leadsDigit && !followsDigit && !/\S$/.test(before)) return "-";
  if (/^\s$/.test(piece) && piece !== "\ufeff") return " ";
  // Older systems show a soft hyphen, and 1-2 tablets are not 12.
  if (piece === "\u00ad" && leadsDigit) return "-";
  // Formula editors put these unseen signs between numbers, as in 1 1/2.
  if (/[\u2062-\u2064]/.test(piece) && followsDigit && leadsDigit) return " ";
  if (UNSEEN.test(piece)) return "";
  const known = SPELLINGS.get(piece);
  if (known !== undefined) return known;
  const plain = piece.normalize("NFKC");
  if (plain !== piece) {
    const parts = [...plain].map((part) => (part < "\x80" ? part : spell(part, "", "")));
    return parts.includes(undefined) ? undefined : (EXPONENT.test(piece) ? "^" : "") + parts.join("");
  }
  const isWriting = /^[\p{L}\p{Mc}\p{Nd}\p{Pd}\p{Pi}\p{Pf}\p{Ps}\p{Pe}′¿¡。、،؟٫٬]$|^(?=\p{Mn})\P{Script=Inherited}$/u;
  return isWriting.test(piece) ? fromLibrary(piece) : undefined;
}

/** Whether the two would read as one number. */
const runTogether = (left: string, right: string): boolean => /[\d.,]$/.test(left) && /^\d/.test(right);

/** On a pager's display these letters pass for 0 and 1. */
const LIKE_DIGIT = /^[OolI]$/;

/** Leaves alone every character that `carries` allows. */
export function transliterate(written: string, carries: (character: string) => boolean): Respelling {
  const source = written.normalize("NFC");
  const isCarried = (characters: string): boolean => [...characters].every(carries);
  const lost: string[] = [];
  let text = "";
  let previous = { isRespelt: false, wantsSpace: false };
  for (const { 0: piece, index } of source.matchAll(PIECE)) {
    const end = index + piece.length;
    const [before, after] = [source.slice(Math.max(0, index - 3), index), source.slice(end, end + 2)];
    let spelling = isCarried(piece) ? piece : spell(piece, before, after);
    if (spelling === undefined || !isCarried(spelling)) {
      lost.push(piece);
      spelling = "?";
    }
    if (spelling === "") continue;
    const core = spelling.trim() || spelling;
    const isRespelt = spelling !== piece && !PART_OF_NUMBER.test(piece);
    const left = text.slice(-2);
    const needsSpace =
      (previous.wantsSpace && !/^[,;)]/.test(core)) ||
      !spelling.startsWith(core) ||
      ((isRespelt || previous.isRespelt) && runTogether(left, core)) ||
      (isRespelt && LIKE_DIGIT.test(core[0]) && /\d$/.test(left)) ||
      (previous.isRespelt && LIKE_DIGIT.test(left.slice(-1)) && /^\d/.test(core));
    text += needsSpace && /\S/.test(text.slice(-1)) && /^\S/.test(core) ? ` ${core}` : core;
    previous = { isRespelt, wantsSpace: !spelling.endsWith(core) };
  }
  return { text, lost };
}
