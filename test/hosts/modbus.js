// A Modbus master's side of the wire.
export const bytes = (hex) => Buffer.from(hex.replaceAll(" ", ""), "hex");

export const tcp = (pdu, unit = 1, transaction = 7) =>
  Buffer.of(transaction >> 8, transaction, 0, 0, 0, pdu.length + 1, unit, ...pdu);

/** The CRC is worked bit by bit, as the standard describes it. */
export function rtu(pdu, unit = 1) {
  let crc = 0xffff;
  for (const byte of [unit, ...pdu]) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >> 1) ^ 0xa001 : crc >> 1;
  }
  return Buffer.of(unit, ...pdu, crc, crc >> 8);
}

/** The registers that hold a line. */
export function registersOf(line) {
  const padded = Buffer.from(line.length % 2 ? `${line}\0` : line, "latin1");
  return Array.from({ length: padded.length / 2 }, (_, index) => padded.readUInt16BE(2 * index));
}

export function pageRequest(line) {
  const registers = registersOf(line);
  return Buffer.of(
    16,
    3,
    0,
    0,
    registers.length,
    2 * registers.length,
    ...registers.flatMap((word) => [word >> 8, word]),
  );
}
