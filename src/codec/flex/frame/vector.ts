/**
 * A vector says what an address is sent, and where in the phase it lies.
 *
 *     bits  0-3 | 4-6  | 7-13                | 14-20
 *     check     | type | first message word  | word count           text, secure, binary
 *     check     | type | first message word  | count - 1, K 0-3     numeric
 *     check     | type | kind and data                              instruction, short message
 */
import { field, withCheck } from "./words.js";

export const VECTOR = {
  secure: 0,
  instruction: 1,
  short: 2,
  standard: 3,
  special: 4,
  alpha: 5,
  binary: 6,
  numbered: 7,
} as const;

export const SHORT_MESSAGE = { digits: 0, tone: 1, numberedTone: 2 } as const;

export function vectorType(vector: number): number {
  return field(vector, 4, 3);
}

export function isNumericVector(vector: number): boolean {
  const type = vectorType(vector);
  return type === VECTOR.standard || type === VECTOR.special || type === VECTOR.numbered;
}

/** Where the message lies. A long address keeps the first of the `count` words in its second vector word instead. */
export function pointerOf(vector: number): { start: number; count: number } | undefined {
  const type = vectorType(vector);
  if (type === VECTOR.instruction || type === VECTOR.short) return undefined;
  return {
    start: field(vector, 7, 7),
    count: isNumericVector(vector) ? field(vector, 14, 3) + 1 : field(vector, 14, 7),
  };
}

/** Finishes a vector that has everything but its start and check. */
export function withStart(vector: number, start: number): number {
  return withCheck(vector | (start << 7));
}

/** Tells a pager to listen for a temporary address in the next frame of this number. */
export interface Assignment {
  slot: number;
  frame: number;
}

export function assignmentVector({ slot, frame }: Assignment): number {
  return (VECTOR.instruction << 4) | (frame << 10) | (slot << 17);
}

/** Undefined for the other kinds of instruction. */
export function assignmentOf(vector: number): Assignment | undefined {
  return field(vector, 7, 3) === 0 ? { frame: field(vector, 10, 7), slot: field(vector, 17, 4) } : undefined;
}
