/**
 * Numeric pages: a stream of 4-bit digits across 1 to 8 words, or a few digits in the vector itself.
 *
 *     standard, special   K 4-5 | digits
 *     numbered            K 4-5 | number (6) | in sequence | special format | digits
 */
import { UsageError } from "../../../common/errors.js";
import { SHORT_MESSAGE, VECTOR, vectorType } from "../frame/vector.js";
import { byteSum, DATA_BITS, field, LOST_CHARACTER, regroup, regroupReceived, type MaybeData } from "../frame/words.js";

const DIGITS = "0123456789.U -][";
const SPELLINGS: Record<string, string> = { u: "U", "(": "[", ")": "]" };
const MAX_WORDS = 8;

const headerBits = (type: number): number => (type === VECTOR.numbered ? 10 : 2);
const digitsIn = (wordCount: number, type: number): number =>
  Math.floor((wordCount * DATA_BITS - headerBits(type)) / 4);

function checksum(words: number[]): number {
  const total = byteSum(words.with(0, words[0] & ~3)) & 0xff;
  return ~((total & 63) + (total >> 6)) & 63;
}

function digitValues(text: string, most: number, what: string): number[] {
  const values = [...text].map((character) => {
    const value = DIGITS.indexOf(SPELLINGS[character] ?? character);
    if (value >= 0) return value;
    throw new UsageError(
      `a numeric page cannot carry ${JSON.stringify(character)}; use 0-9, space and U - . [ ], or send an alpha page`,
    );
  });
  if (values.length <= most) return values;
  throw new UsageError(`${what} holds at most ${most} digits, not ${values.length}; send an alpha page instead`);
}

function filled(values: number[], count: number): number[] {
  return Array.from({ length: count }, (_, index) => values[index] ?? DIGITS.indexOf(" "));
}

/** The vector lacks its start and check. */
export function encodeNumeric(
  text: string,
  kind: "standard" | "special" | "numbered",
  messageNumber = 0,
): { vector: number; words: number[] } {
  const type = VECTOR[kind];
  const values = digitValues(text, digitsIn(MAX_WORDS, type), `a ${kind} FLEX numeric page`);
  const count = Math.ceil((headerBits(type) + 4 * values.length) / DATA_BITS);
  const header = regroup([(messageNumber << 2) | (1 << 8)], 10, 1).slice(0, headerBits(type));
  const words = regroup([...header, ...regroup(filled(values, digitsIn(count, type)), 4, 1)], 1, DATA_BITS);
  const k = checksum(words);
  return { vector: (type << 4) | ((count - 1) << 14) | ((k & 15) << 17), words: words.with(0, words[0] | (k >> 4)) };
}

/** Three digits ride in the vector, and five more in the second vector word of a long address. */
export function encodeShortMessage(text: string, longAddress: boolean): { vector: number; words: number[] } {
  const what = `a FLEX short message to a ${longAddress ? "long" : "short"} address`;
  const values = filled(digitValues(text, longAddress ? 8 : 3, what), 8);
  const vector = (VECTOR.short << 4) | (SHORT_MESSAGE.digits << 7) | (regroup(values.slice(0, 3), 4, 12)[0] << 9);
  return { vector, words: longAddress ? regroup(values.slice(3), 4, 20) : [] };
}

const spell = (values: MaybeData[]): string =>
  values.map((value) => (value === undefined ? LOST_CHARACTER : DIGITS[value])).join("");

export function numericChecksumPasses(vector: number, words: number[]): boolean {
  return checksum(words) === (field(vector, 17, 4) | ((words[0] & 3) << 4));
}

/** The digits, fill included. */
export function readNumeric(vector: number, words: MaybeData[]): string {
  return spell(regroupReceived(words, 4, headerBits(vectorType(vector))));
}

export function readShortMessage(vector: number, secondWords: MaybeData[]): string {
  return spell([...regroupReceived([vector], 4, 9), ...regroupReceived(secondWords, 4)]);
}
