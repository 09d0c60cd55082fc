/** The symbols in another encoder's bytes, highest bit first. In 4 levels each is a pair of bits, L and then H. */
export function unpackSymbols(bytes: Uint8Array, levels: number): Uint8Array {
  const bitsEach = Math.log2(levels);
  const perByte = 8 / bitsEach;
  return new Uint8Array(bytes.length * perByte).map(
    (_, at) => (bytes[Math.floor(at / perByte)] >> (8 - bitsEach * (1 + (at % perByte)))) & (levels - 1),
  );
}
