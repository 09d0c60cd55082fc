/**
 * The extended BCH(31,21) code of POCSAG and FLEX. Words here have bit 31 first on air:
 *
 *     31 ........ 11 | 10 ..... 1 | 0
 *     data           | check bits | even parity
 */
const GENERATOR = 0x769;

export function countOnes(word: number): number {
  const pairs = word - ((word >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** FLEX numbers its bits from the other end. */
export function reverseBits(word: number): number {
  let reversed = 0;
  for (let bit = 0; bit < 32; bit++) reversed = (reversed << 1) | ((word >>> bit) & 1);
  return reversed >>> 0;
}

/** Eleven bits: the BCH remainder, then the parity. Zero for a codeword. */
export function syndrome(word: number): number {
  let remainder = word >>> 1;
  for (let bit = 30; bit >= 10; bit--) remainder ^= -((remainder >>> bit) & 1) & (GENERATOR << (bit - 10));
  return (remainder << 1) | (countOnes(word) & 1);
}

/** The codeword for 21 data bits. */
export function encodeWord(data: number): number {
  const word = (data << 11) | (syndrome(data << 11) & 0x7fe);
  return (word | (countOnes(word) & 1)) >>> 0;
}

/** All zeros and all ones are codewords, and are what a carrier resting on one tone reads as. */
export function isSteady(word: number): boolean {
  return word === 0 || word === 0xffffffff;
}
