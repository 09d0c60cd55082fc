/**
 * The 210-01's address packet, which is sent without pause at 9600 baud, 8N1:
 *
 *     | header, 4 bytes | one bit for each of 96 addresses, 12 bytes | checksum |
 */
import { UsageError } from "../../common/errors.js";
import { CROSS210_BAUD, type Cross210Format } from "./format.js";

export const MAX_ADDRESS = 96;
const HEADER_BYTES = 4;
export const PACKET_BYTES = HEADER_BYTES + MAX_ADDRESS / 8 + 1;
export const PACKET_SECONDS = (10 * PACKET_BYTES) / CROSS210_BAUD;

const ADDRESSES = Array.from({ length: MAX_ADDRESS }, (_, index) => index + 1);

const CHECKSUM_STEPS: Record<Cross210Format["checksum"], (total: number, byte: number) => number> = {
  sum: (total, byte) => total + byte,
  "negated-sum": (total, byte) => total - byte,
  xor: (total, byte) => total ^ byte,
};

const headerOf = ({ header }: Cross210Format): number[] => (header.match(/../g) ?? []).map((hex) => parseInt(hex, 16));
const checksumOf = (bytes: number[], { checksum }: Cross210Format): number =>
  bytes.reduce(CHECKSUM_STEPS[checksum], 0) & 0xff;
const maskOf = (address: number, { bitOrder }: Cross210Format): number =>
  bitOrder === "lsb" ? 1 << ((address - 1) % 8) : 0x80 >> ((address - 1) % 8);

export function encodePacket(addresses: readonly number[], format: Cross210Format): number[] {
  const bytes = new Array<number>(MAX_ADDRESS / 8).fill(0);
  for (const address of addresses) {
    if (!ADDRESSES.includes(address)) {
      throw new UsageError(
        `a 210-01 address must be from 1 to ${MAX_ADDRESS}; got ${address}. Units set to 00 or 99 play every page`,
      );
    }
    bytes[(address - 1) >> 3] |= maskOf(address, format);
  }
  return [...headerOf(format), ...bytes, checksumOf(bytes, format)];
}

/** Finds packets in a stream of bytes. */
export class PacketReader {
  private readonly header: number[];
  private readonly recent: number[] = [];

  constructor(private readonly format: Cross210Format) {
    this.header = headerOf(format);
  }

  /** The addresses of the valid packet that this byte ends, if it ends one. */
  push(byte: number): number[] | undefined {
    const { recent, format } = this;
    if (recent.push(byte) > PACKET_BYTES) recent.shift();
    if (recent.length < PACKET_BYTES || this.header.some((each, index) => each !== recent[index])) return undefined;
    const bytes = recent.slice(HEADER_BYTES, -1);
    if (checksumOf(bytes, format) !== byte) return undefined;
    recent.length = 0;
    return ADDRESSES.filter((address) => bytes[(address - 1) >> 3] & maskOf(address, format));
  }
}

/** Whether a receiver plays the paging audio. `addresses` are those of the packet in force, if there is one. */
export function isPlaying(setting: number, addresses: readonly number[] | undefined, format: Cross210Format): boolean {
  if (setting > MAX_ADDRESS) return setting === 99 || (setting === 97 && format.setting97 === "paging");
  return addresses !== undefined && (setting === 0 || addresses.includes(setting));
}
