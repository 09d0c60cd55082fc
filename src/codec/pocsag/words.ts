/**
 * A POCSAG transmission is a preamble, then batches of a sync word and 16 slots, two slots to a frame:
 *
 *               31 | 30 ........ 13 | 12 11    | 10 .. 1 | 0
 *     address    0 | capcode / 8    | function | BCH     | parity      in frame capcode % 8
 *     message    1 | 20 payload bits           | BCH     | parity      straight after its address
 *
 * Payload bits form one stream, which each character enters least significant bit first.
 */
import { encodeWord } from "../bch.js";

export const SYNC_WORD = 0x7cd215d8;
export const IDLE_WORD = 0x7a89c197;
export const SLOTS_PER_BATCH = 16;
export const FRAMES_PER_BATCH = 8;
export const PAYLOAD_BITS = 20;
/** Stands for a payload bit or a character that was not received. */
export const LOST = -1;

export function addressWord(capcode: number, functionBits: number): number {
  return encodeWord(((capcode >>> 3) << 2) | functionBits);
}

export function readAddress(word: number, slot: number): { capcode: number; function: number } {
  return { capcode: (word >>> 13) * FRAMES_PER_BATCH + (slot >> 1), function: (word >>> 11) & 3 };
}

export function isMessageWord(word: number): boolean {
  return word >>> 31 === 1;
}

export function payloadOf(word: number): number {
  return (word >>> 11) & 0xfffff;
}

/** Message words for characters `width` bits wide. The last word is filled with zero bits. */
export function packCharacters(codes: readonly number[], width: number): number[] {
  const payloads = new Array<number>(Math.ceil((codes.length * width) / PAYLOAD_BITS)).fill(0);
  for (let bit = 0; bit < codes.length * width; bit++) {
    const value = (codes[Math.floor(bit / width)] >> (bit % width)) & 1;
    payloads[Math.floor(bit / PAYLOAD_BITS)] |= value << (PAYLOAD_BITS - 1 - (bit % PAYLOAD_BITS));
  }
  return payloads.map((payload) => encodeWord((1 << PAYLOAD_BITS) | payload));
}

export interface Characters {
  /** LOST for a character with a bit in a lost word. */
  codes: number[];
  /** The bits after the last whole character, as the start of another, and how many they are. */
  spare: number;
  spareBits: number;
}

export function unpackCharacters(payloads: readonly number[], width: number): Characters {
  const codes: number[] = [];
  let spare = 0;
  let spareBits = 0;
  for (const payload of payloads) {
    for (let bit = PAYLOAD_BITS - 1; bit >= 0; bit--) {
      spare |= payload === LOST ? LOST : ((payload >> bit) & 1) << spareBits;
      if (++spareBits < width) continue;
      codes.push(spare);
      spare = spareBits = 0;
    }
  }
  return { codes, spare, spareBits };
}
