// The two envelopes of a Modbus request or reply (PDU), which is a function code and its data.
//
//   TCP   transaction 2 | protocol 2, always 0 | length 2, of the rest | unit 1 | PDU
//   RTU   unit 1 | PDU | CRC-16 2, low byte first
import { crc16Arc } from "../../common/crc.js";

const MAX_PDU_BYTES = 253;
const TCP_HEADER_BYTES = 6;
const MIN_RTU_BYTES = 4;
const MAX_RTU_BYTES = MAX_PDU_BYTES + 3;
export const BROADCAST_UNIT = 0;

export interface Frame {
  unit: number;
  pdu: Buffer;
  /** Puts a reply in the envelope that answers this frame. */
  wrap(reply: Buffer): Buffer;
}

export const NOT_MODBUS = Symbol("not Modbus");

export interface FrameReader {
  readonly midFrame: boolean;
  push(byte: number): Frame | typeof NOT_MODBUS | undefined;
  /** The line has fallen silent, so the next byte starts a frame. */
  end(): Frame | typeof NOT_MODBUS | undefined;
}

export function isTcpHeader(bytes: ArrayLike<number>): boolean {
  return bytes[2] === 0 && bytes[3] === 0 && bytes[4] === 0 && bytes[5] >= 2 && bytes[5] <= MAX_PDU_BYTES + 1;
}

export class TcpFrames implements FrameReader {
  #bytes: number[] = [];
  /** Nothing marks the start of a frame, so after a bad header all is passed over until a silence. */
  #lost = false;

  get midFrame(): boolean {
    return this.#lost || this.#bytes.length > 0;
  }

  push(byte: number): Frame | typeof NOT_MODBUS | undefined {
    if (this.#lost || this.#bytes.push(byte) < TCP_HEADER_BYTES) return undefined;
    this.#lost = !isTcpHeader(this.#bytes);
    if (this.#lost) return NOT_MODBUS;
    if (this.#bytes.length < TCP_HEADER_BYTES + this.#bytes[5]) return undefined;
    const frame = Buffer.from(this.#bytes.splice(0));
    const unit = frame[TCP_HEADER_BYTES];
    return {
      unit,
      pdu: frame.subarray(TCP_HEADER_BYTES + 1),
      wrap: (reply) => Buffer.of(frame[0], frame[1], 0, 0, 0, reply.length + 1, unit, ...reply),
    };
  }

  end(): typeof NOT_MODBUS | undefined {
    const isCutShort = this.midFrame && !this.#lost;
    [this.#bytes, this.#lost] = [[], false];
    return isCutShort ? NOT_MODBUS : undefined;
  }
}

/** Modbus has the polynomial of CRC-16/ARC, from another start. Over a whole frame the result is 0. */
const CRC_START = 0xffff;
const CRC_TABLE = Uint16Array.from(Array(256).keys(), (byte) => crc16Arc(Uint8Array.of(byte)));
const crcStep = (crc: number, byte: number): number => (crc >>> 8) ^ CRC_TABLE[(crc ^ byte) & 0xff];
export const rtuCrc = (bytes: Uint8Array): number => bytes.reduce(crcStep, CRC_START);

/** The length of the RTU request that opens with these bytes, where its function code tells. */
function requestBytes(bytes: number[], start: number): number | undefined {
  const code = bytes[start + 1];
  if (code >= 1 && code <= 6) return 8;
  return code === 15 || code === 16 ? 9 + bytes[start + 6] : undefined;
}

/**
 * The standard parts frames by 3.5 characters of silence, which a USB adapter or a serial server does not preserve. So
 * a frame may also start wherever the CRC of the one before comes right, whichever unit on the bus that was for. A CRC
 * can come right by chance, so the earlier start stays in the running too.
 */
export class RtuFrames implements FrameReader {
  #bytes: number[] = [];
  #starts = [{ at: 0, crc: CRC_START }];

  constructor(private readonly unit: number) {}

  get midFrame(): boolean {
    return this.#bytes.length > 0 || this.#starts.length === 0;
  }

  push(byte: number): Frame | undefined {
    if (this.#starts.length === 0) return undefined;
    const count = this.#bytes.push(byte);
    for (const start of this.#starts) start.crc = crcStep(start.crc, byte);
    const whole = this.#wholeFrames();
    const request = whole.find((at) => this.#isOurs(at) && requestBytes(this.#bytes, at) === count - at);
    if (request !== undefined) return this.#take(request);
    if (whole.length > 0) this.#starts.push({ at: count, crc: CRC_START });
    if (count >= MAX_RTU_BYTES) this.#dropOldest();
    return undefined;
  }

  /** Only here is a request known to be whole if its function is unknown or its length is wrong. */
  end(): Frame | typeof NOT_MODBUS | undefined {
    const whole = this.#wholeFrames();
    const request = whole.findLast((at) => this.#isOurs(at));
    const isDamaged = this.midFrame && whole.length === 0;
    // A code with the high bit set is a reply: ours, on a line that echoes.
    if (request !== undefined && this.#bytes[request + 1] < 0x80) return this.#take(request);
    this.#reset();
    return isDamaged ? NOT_MODBUS : undefined;
  }

  #wholeFrames(): number[] {
    return this.#starts
      .filter(({ at, crc }) => crc === 0 && this.#bytes.length - at >= MIN_RTU_BYTES)
      .map(({ at }) => at);
  }

  #isOurs(at: number): boolean {
    return this.#bytes[at] === this.unit || this.#bytes[at] === BROADCAST_UNIT;
  }

  #dropOldest(): void {
    this.#starts.shift();
    const dropped = this.#bytes.splice(0, this.#starts.at(0)?.at ?? Infinity).length;
    for (const start of this.#starts) start.at -= dropped;
  }

  #take(at: number): Frame {
    const [unit, ...pdu] = this.#bytes.slice(at, -2);
    this.#reset();
    return {
      unit,
      pdu: Buffer.from(pdu),
      wrap(reply) {
        const crc = rtuCrc(Buffer.of(unit, ...reply));
        return Buffer.of(unit, ...reply, crc & 0xff, crc >>> 8);
      },
    };
  }

  #reset(): void {
    [this.#bytes, this.#starts] = [[], [{ at: 0, crc: CRC_START }]];
  }
}
