// The Modbus functions that a TReX has. After its code each takes an address and then a count or a value, 2 bytes each.
// Functions 15 and 16 go on with a count of bytes, and those bytes.
import { PagewaveError } from "../../common/errors.js";
import { EXCEPTION, ModbusException, PAGE_ADDRESS, type RegisterMap } from "./register-map.js";

/** The most that fit in a frame, as the standard has them. */
const MAX_BITS_READ = 2000;
const MAX_BITS_WRITTEN = 1968;
const MAX_REGISTERS_READ = 125;
const MAX_REGISTERS_WRITTEN = 123;
const FIXED_BYTES = 5;
const COIL_VALUES: Record<number, boolean | undefined> = { 0x0000: false, 0xff00: true };

export interface Device {
  map: RegisterMap;
  /** Whether outputs and commands may be written. */
  control: boolean;
  /** Resolves once the page of this WT line is stored. */
  page(line: string): Promise<void>;
  warn(reason: string): void;
}

interface Request {
  address: number;
  /** The count, or for functions 5 and 6 the value. */
  word: number;
  data: Buffer;
}

interface ModbusFunction {
  maxCount?: number;
  /** For a request that carries data. */
  bitsPerItem?: number;
  isControl?: boolean;
  /** A read gives its data. A write is answered with the head of its request. */
  run(request: Request, device: Device): Buffer | Promise<void> | undefined;
}

const each = <Item>(count: number, item: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => item(index));

const readBits = (kind: "inputs" | "outputs"): ModbusFunction => ({
  maxCount: MAX_BITS_READ,
  run({ address, word }, { map }) {
    const bytes = Buffer.alloc(Math.ceil(word / 8));
    for (let index = 0; index < word; index++)
      bytes[index >> 3] |= Number(map.bit(kind, address + index)) << (index & 7);
    return bytes;
  },
});

const readRegisters = (kind: "holding" | "input"): ModbusFunction => ({
  maxCount: MAX_REGISTERS_READ,
  run: ({ address, word }, { map }) =>
    Buffer.from(
      each(word, (index) => map.register(kind, address + index)).flatMap((value) => [value >> 8, value & 0xff]),
    ),
});

/** A PLC writes its whole string buffer, so what follows the end of the line may be left from a longer one. */
const lineOf = (data: Buffer): string => data.toString("latin1").split(/[\0\r]/, 1)[0];

const FUNCTIONS: Record<number, ModbusFunction | undefined> = {
  1: readBits("outputs"),
  2: readBits("inputs"),
  3: readRegisters("holding"),
  4: readRegisters("input"),
  5: {
    isControl: true,
    run({ address, word }, { map }) {
      const value = COIL_VALUES[word];
      if (value === undefined) throw new ModbusException("value", "a coil takes 0x0000 or 0xff00");
      return void map.writeCoils(address, [value]);
    },
  },
  6: { isControl: true, run: ({ address, word }, { map }) => void map.writeRegister(address, word) },
  15: {
    maxCount: MAX_BITS_WRITTEN,
    bitsPerItem: 1,
    isControl: true,
    run({ address, word, data }, { map }) {
      const values = each(word, (index) => ((data[index >> 3] >> (index & 7)) & 1) === 1);
      return void map.writeCoils(address, values);
    },
  },
  16: {
    maxCount: MAX_REGISTERS_WRITTEN,
    bitsPerItem: 16,
    run({ address, data }, { page }) {
      if (address !== PAGE_ADDRESS) throw new ModbusException("address", "function 16 writes only a page, from 0x0300");
      return page(lineOf(data));
    },
  },
};

function parse(pdu: Buffer, { maxCount, bitsPerItem }: ModbusFunction): Request {
  const wrongLength = (): ModbusException => new ModbusException("value", "the request has the wrong length");
  if (pdu.length < FIXED_BYTES) throw wrongLength();
  const [address, word, data] = [pdu.readUInt16BE(1), pdu.readUInt16BE(3), pdu.subarray(FIXED_BYTES + 1)];
  if (maxCount && (word < 1 || word > maxCount))
    throw new ModbusException("value", `the count must be 1 to ${maxCount}`);
  const fits = bitsPerItem
    ? data.length === Math.ceil((word * bitsPerItem) / 8) && pdu[FIXED_BYTES] === data.length
    : pdu.length === FIXED_BYTES;
  if (!fits) throw wrongLength();
  return { address, word, data };
}

export const exceptionTo = (pdu: Buffer, kind: keyof typeof EXCEPTION): Buffer =>
  Buffer.of(pdu[0] | 0x80, EXCEPTION[kind]);

/** Carries out a request, and gives the reply or the exception. */
export async function answer(pdu: Buffer, device: Device): Promise<Buffer> {
  const [code] = pdu;
  try {
    const row = FUNCTIONS[code];
    if (!row) throw new ModbusException("function", `the functions are ${Object.keys(FUNCTIONS).join(", ")}`);
    if (row.isControl && !device.control) throw new ModbusException("function", "this host has control = false");
    const data = await row.run(parse(pdu, row), device);
    return data ? Buffer.of(code, data.length, ...data) : pdu.subarray(0, FIXED_BYTES);
  } catch (error) {
    if (!(error instanceof PagewaveError)) throw error;
    if (error.message) device.warn(`function ${code} refused: ${error.message}`);
    return exceptionTo(pdu, error instanceof ModbusException ? error.kind : "failure");
  }
}
