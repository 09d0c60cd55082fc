/** FLEX words are handled as their 21 data bits, with bit 0 first on air and every field least significant bit first. */
import { encodeWord, reverseBits } from "../../bch.js";
import { LOST_WORD_DOUBT } from "../../received-word.js";

export const DATA_BITS = 21;
export const ALL_ONES = 0x1fffff;
export const LOST_CHARACTER = "\ufffd";

export function field(data: number, firstBit: number, width: number): number {
  return (data >>> firstBit) & ((1 << width) - 1);
}

/** The codeword with bit 31 first on air. */
export function toCodeword(data: number): number {
  return encodeWord(reverseBits(data) >>> 11);
}

export function dataOf(codeword: number): number {
  return reverseBits(codeword) & ALL_ONES;
}

export function isIdle(data: number): boolean {
  return data === 0 || data === ALL_ONES;
}

/** Sets bits 0-3 so that the word's nibbles add up to 15, as information words and vectors need. */
export function withCheck(data: number): number {
  let nibbles = 0;
  for (let rest = data >>> 4; rest > 0; rest >>>= 4) nibbles += rest & 15;
  return (data & ~15) | (~nibbles & 15);
}

export function passesCheck(data: number): boolean {
  return withCheck(data) === data;
}

/** What the message checksums are made from. */
export function byteSum(words: number[]): number {
  return sum(words.map((data) => (data & 0xff) + field(data, 8, 8) + (data >>> 16)));
}

/** Cuts values of `fromWidth` bits into values of `toWidth` bits, low bit first. The last is filled with zeros. */
export function regroup(values: ArrayLike<number>, fromWidth: number, toWidth: number): number[] {
  const groups = new Array<number>(Math.ceil((values.length * fromWidth) / toWidth)).fill(0);
  for (let bit = 0; bit < values.length * fromWidth; bit++) {
    groups[Math.floor(bit / toWidth)] |=
      field(values[Math.floor(bit / fromWidth)], bit % fromWidth, 1) << (bit % toWidth);
  }
  return groups;
}

/** A received word. */
export interface Word {
  data: number;
  doubt: number;
  correctedBits: number;
}

/** Data bits, or undefined for a word that was lost. */
export type MaybeData = number | undefined;

export function isLost(word: Word): boolean {
  return word.doubt > LOST_WORD_DOUBT;
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function totalDoubt(words: Word[]): number {
  return sum(words.map((word) => word.doubt));
}

/**
 * Cuts words into as many whole values, no wider than a word, as they hold. A value is undefined if any of its bits lies
 * in a lost word.
 */
export function regroupReceived(words: MaybeData[], toWidth: number, skipBits = 0): MaybeData[] {
  const values: MaybeData[] = [];
  for (let first = skipBits; first + toWidth <= words.length * DATA_BITS; first += toWidth) {
    const low = words[Math.floor(first / DATA_BITS)];
    const high = words[Math.floor((first + toWidth - 1) / DATA_BITS)];
    const shift = first % DATA_BITS;
    const isLost = low === undefined || high === undefined;
    values.push(isLost ? undefined : field((low >>> shift) | (high << (DATA_BITS - shift)), 0, toWidth));
  }
  return values;
}
