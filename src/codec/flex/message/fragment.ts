/**
 * Text, secure and binary messages travel in fragments: a header word, then a piece of the payload.
 *
 *     text      K (10) | more | order (2) | number (6) | in sequence | mail drop
 *     secure    K (10) | more | order (2) | number (6) | content (2)
 *     binary    K (12) | more | order (2) | number (6)
 *
 * The order runs 3, 0, 1, 2, 0, 1, 2, ...
 */
import { byteSum, field } from "../frame/words.js";

export type FragmentedType = "alpha" | "secure" | "binary";

export const FIRST_ORDER = 3;

export interface FragmentHeader {
  more: boolean;
  order: number;
  messageNumber: number;
  /** Bits 19 and 20 of a text or secure header. */
  flags: number;
}

const checksumBits = (type: FragmentedType): number => (type === "binary" ? 12 : 10);

export function orderAfter(order: number): number {
  return order === FIRST_ORDER ? 0 : (order + 1) % 3;
}

function withChecksum(type: FragmentedType, [header, ...payload]: number[]): number[] {
  const mask = (1 << checksumBits(type)) - 1;
  return [(header & ~mask) | (~byteSum([header & ~mask, ...payload]) & mask), ...payload];
}

export function fragmentWords(type: FragmentedType, header: FragmentHeader, payload: number[]): number[] {
  const fields = Number(header.more) | (header.order << 1) | (header.messageNumber << 3) | (header.flags << 9);
  return withChecksum(type, [fields << checksumBits(type), ...payload]);
}

export function fragmentChecksumPasses(type: FragmentedType, words: number[]): boolean {
  return withChecksum(type, words)[0] === words[0];
}

export function readFragmentHeader(type: FragmentedType, word: number): FragmentHeader {
  const fields = word >>> checksumBits(type);
  return {
    more: (fields & 1) === 1,
    order: field(fields, 1, 2),
    messageNumber: field(fields, 3, 6),
    flags: fields >>> 9,
  };
}
