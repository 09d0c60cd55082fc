// Builds the blocks that a host sends, with their checks.
import { crc16Arc } from "../../src/common/crc.js";
import { wire, written } from "./peer.js";

export function tapBlock(data, terminator = "<ETX>", mask = 0xff) {
  const sum = wire(`<STX>${data}${terminator}`).reduce((total, byte) => total + (byte & mask), 0) % 4096;
  const digits = [...sum.toString(16).padStart(3, "0")].map((digit) => `<3${digit}>`);
  return `<STX>${data}${terminator}${digits.join("")}<CR>`;
}

export function espaBlock(header, ...records) {
  const bytes = wire(`${header}<STX>${records.map((record) => record.replace("=", "<US>")).join("<RS>")}<ETX>`);
  return `<SOH>${written(Buffer.concat([bytes, Buffer.of(bytes.reduce((sum, byte) => sum ^ byte))]))}`;
}

export function tnppPacket(body, serial = "01") {
  const bytes = wire(`<SOH>0002080001${serial}<STX>${body}<ETX>`);
  const crc = crc16Arc(bytes);
  return written(Buffer.concat([bytes, Buffer.of(crc, crc >> 8)]));
}

/** The bytes as they come from a 7-bit line that is read as 8 bits. */
export function withParity(text, parity) {
  const ones = (byte) => [...byte.toString(2)].filter((bit) => bit === "1").length;
  return wire(text).map((byte) => byte | ({ even: ones(byte) % 2, odd: 1 - (ones(byte) % 2), mark: 1 }[parity] << 7));
}
