/**
 * The payloads of text, secure and binary messages, whole: fragments cut them between any two words.
 *
 *     text      signature | 7-bit characters, three a word | ETX fill
 *     secure    the same with no signature, or bits as in binary with no format word
 *     binary    format word, with bits a character (4-7) and signature (13-20) | bits | fill opposite to the last bit
 */
import { UsageError } from "../../../common/errors.js";
import { DATA_BITS, field, LOST_CHARACTER, type MaybeData, regroup, regroupReceived, sum } from "../frame/words.js";
import type { FragmentedType } from "./fragment.js";

const ETX = 3;
/** What gr-mixalot puts in place of every signature. */
const CONSTANT_SIGNATURE = 0x7f;
const SECURE_TEXT = 0;
const MAX_CHARACTERS = 4000;

export interface Payload {
  text: string;
  /** The characters with their fill, if the payload is text. */
  characters?: string;
  signature: "passes" | "fails" | "absent";
}

const isFill = (code: MaybeData): boolean => code === ETX || code === 0;
const isWhole = (values: MaybeData[]): values is number[] => !values.includes(undefined);

function characterCodes(text: string): number[] {
  return [...text].map((character) => {
    const code = character.charCodeAt(0);
    if (code < 128 && !isFill(code)) return code;
    throw new UsageError(
      `a FLEX text page cannot carry ${JSON.stringify(character)}; use ASCII other than NUL and ETX`,
    );
  });
}

function packCharacters(codes: number[]): number[] {
  const slots = 3 * Math.max(1, Math.ceil(codes.length / 3));
  return regroup(
    Array.from({ length: slots }, (_, index) => codes[index] ?? ETX),
    7,
    DATA_BITS,
  );
}

function packBinary(text: string): number[] {
  const digits = text.replace(/\s/g, "");
  if (!/^([0-9a-f]{2})+$/i.test(digits)) {
    throw new UsageError("the text of a binary page must be whole bytes in hexadecimal, such as DEADBEEF");
  }
  const bytes = Array.from({ length: digits.length / 2 }, (_, index) =>
    parseInt(digits.slice(2 * index, 2 * index + 2), 16),
  );
  const bits = regroup(bytes, 8, 1);
  const lastByteLooksLikeFill = bytes.at(-1) === 0 || bytes.at(-1) === 0xff;
  const fillCount = (DATA_BITS - (bits.length % DATA_BITS)) % DATA_BITS || (lastByteLooksLikeFill ? DATA_BITS : 0);
  const fill = new Array<number>(fillCount).fill(1 - bits[bits.length - 1]);
  return [(8 << 4) | ((~sum(bytes) & 0xff) << 13), ...regroup([...bits, ...fill], 1, DATA_BITS)];
}

export function encodePayload(type: FragmentedType, text: string): number[] {
  if (text.length > MAX_CHARACTERS) {
    throw new UsageError(`a FLEX page holds at most ${MAX_CHARACTERS} characters, not ${text.length}; split it`);
  }
  if (type === "binary") return packBinary(text);
  const codes = characterCodes(text);
  return packCharacters(type === "alpha" ? [~sum(codes) & 0x7f, ...codes] : codes);
}

function readCharacters(codes: MaybeData[]): Pick<Payload, "text" | "characters"> {
  const spell = (some: MaybeData[]): string =>
    some.map((code) => (code === undefined ? LOST_CHARACTER : String.fromCharCode(code))).join("");
  return { text: spell(codes.filter((code) => !isFill(code))), characters: spell(codes) };
}

function readText(words: MaybeData[]): Payload {
  const [signature, ...codes] = regroupReceived(words, 7);
  const characters = readCharacters(codes);
  if (!isWhole(codes)) return { ...characters, signature: "fails" };
  // Networks leave the fill out of the sum; tinyflex counts it.
  const sums = [sum(codes.filter((code) => !isFill(code))), sum(codes)];
  if (words.length === 0 || sums.some((total) => (~total & 0x7f) === signature))
    return { ...characters, signature: "passes" };
  return { ...characters, signature: signature === CONSTANT_SIGNATURE ? "absent" : "fails" };
}

/** The data as bytes, low bit first, without the fill. */
function readBytes(words: MaybeData[], characterBits: number): MaybeData[] {
  const bits = regroupReceived(words, 1);
  const last = bits.at(-1);
  let end = bits.length;
  while (last !== undefined && end > Math.max(0, bits.length - DATA_BITS) && bits[end - 1] === last) end--;
  end = Math.min(bits.length, Math.ceil(end / characterBits) * characterBits);
  return Array.from({ length: Math.ceil(end / 8) }, (_, index) => {
    const byte = bits.slice(8 * index, Math.min(end, 8 * index + 8));
    return isWhole(byte) ? regroup(byte, 1, 8)[0] : undefined;
  });
}

const hexadecimal = (bytes: MaybeData[]): string =>
  bytes.map((byte) => byte?.toString(16).toUpperCase().padStart(2, "0") ?? LOST_CHARACTER).join("");

function readBinary([format, ...words]: MaybeData[]): Payload {
  if (format === undefined) return { text: hexadecimal(readBytes(words, 8)) || LOST_CHARACTER, signature: "fails" };
  const bytes = readBytes(words, field(format, 4, 4) || 16);
  const passes = isWhole(bytes) && (~sum(bytes) & 0xff) === field(format, 13, 8);
  return { text: hexadecimal(bytes), signature: passes ? "passes" : "fails" };
}

/** Whether the payload is a bit stream, which cannot be picked up again after a gap of unknown length. */
export function isBitStream(type: FragmentedType, flags: number): boolean {
  return type === "binary" || (type === "secure" && flags !== SECURE_TEXT);
}

export function readPayload(type: FragmentedType, flags: number, words: MaybeData[]): Payload {
  if (type === "alpha") return readText(words);
  if (type === "binary") return readBinary(words);
  const content = isBitStream(type, flags)
    ? { text: hexadecimal(readBytes(words, 1)) }
    : readCharacters(regroupReceived(words, 7));
  return { ...content, signature: "absent" };
}
