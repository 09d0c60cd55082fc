/** Numbers to bits, and bits to symbols, in the order in which they go on air. */

/** Most significant bit first. */
export function airBits(value: number, count: number): number[] {
  const bits: number[] = [];
  for (let place = count - 1; place >= 0; place--) bits.push((value >>> place) & 1);
  return bits;
}

/** Symbols in units of the outer deviation. Of two bits, the first is the sign and the second picks the inner level. */
export function levelsOf(bits: number[], levels: 2 | 4): number[] {
  if (levels === 2) return bits.map((bit) => 2 * bit - 1);
  return Array.from(
    { length: bits.length / 2 },
    (_, index) => (2 * bits[2 * index] - 1) / (bits[2 * index + 1] ? 3 : 1),
  );
}

/** Symbols that swing between the outer tones, starting on `first`. */
export function dotting(count: number, first: number): number[] {
  const levels: number[] = [];
  while (levels.length < count) levels.push(levels.length % 2 ? -first : first);
  return levels;
}
