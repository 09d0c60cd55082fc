function reflectedCrc(bytes: Uint8Array, polynomial: number, initial: number): number {
  let crc = initial;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? polynomial : 0);
  }
  return crc;
}

export const crc16Arc = (bytes: Uint8Array): number => reflectedCrc(bytes, 0xa001, 0);
/** The same as zlib's, which Node exports only from 20.15. */
export const crc32 = (bytes: Uint8Array): number => ~reflectedCrc(bytes, 0xedb88320, -1) >>> 0;
