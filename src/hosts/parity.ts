// A serial server, or a port set to 8 bits, passes on the parity of a 7-bit line as bit 7. Other hosts use it for text.
import { bytesOf } from "./ascii.js";

type Parity = "E" | "O" | "M";

const hasOddOnes = (byte: number): boolean => byte.toString(2).replaceAll("0", "").length % 2 === 1;

function addParity(byte: number, parity: Parity): number {
  const data = byte & 0x7f;
  return parity === "M" || hasOddOnes(data) === (parity === "E") ? data | 0x80 : data;
}

/** By parity, each byte as a line with that parity carries it. */
const ON_LINE = Object.fromEntries(
  (["E", "O", "M"] as const).map((parity) => [parity, Uint8Array.from(Array(256).keys(), (b) => addParity(b, parity))]),
) as Record<Parity, Uint8Array>;

export const sevenBit = (byte: number): string => String.fromCharCode(byte & 0x7f);

/** The bytes for a peer that expects the parity of `framing`, such as `7E1`, in bit 7. */
export function withParity(bytes: Buffer, framing = ""): Buffer {
  const parity = /^7([EO])/.exec(framing.toUpperCase())?.[1] as Parity | undefined;
  return parity ? Buffer.from(bytes.map((byte) => ON_LINE[parity][byte])) : bytes;
}

/** Judges by the whole of one block whether its bit 7 is parity (even, odd or mark) or text. */
export class BlockParity {
  #fitting = Object.values(ON_LINE);
  #hasBit7 = false;
  /** No 8-bit host opens a block with bit 7 set. */
  readonly #isSevenBitLine: boolean;

  constructor(opening: number, framing: string | undefined) {
    this.#isSevenBitLine = opening > 0x7f || (framing?.startsWith("7") ?? false);
    this.take(opening);
  }

  /** Gives the byte as it reads so far, for finding the controls. In 8-bit text, 83 is part of a letter and not ETX. */
  take(byte: number): string {
    this.#hasBit7 ||= byte > 0x7f;
    if (this.#fitting.length > 0) this.#fitting = this.#fitting.filter((onLine) => onLine[byte] === byte);
    return this.isText ? String.fromCharCode(byte) : sevenBit(byte);
  }

  get isText(): boolean {
    return !this.#isSevenBitLine && this.#fitting.length === 0;
  }

  /** The bytes without any parity; undefined if a 7-bit line has a parity error. */
  read(bytes: string): string | undefined {
    if (this.isText || !this.#hasBit7) return bytes;
    return this.#fitting.length > 0 ? [...bytesOf(bytes)].map(sevenBit).join("") : undefined;
  }
}
