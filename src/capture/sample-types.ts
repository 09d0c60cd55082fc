// The ways in which files store samples, and how each becomes a format that the receiver takes.
import { RAW_FORMATS, type SampleFormat } from "../../dsp/sample-format.js";

export type ValueType = "u8" | "i8" | "u16" | "i16" | "i24" | "u32" | "i32" | "f32" | "f64";

/** A frame is all that is stored for one instant. We read one value of it (audio) or two neighbours (I and Q). */
export interface SampleType {
  value: ValueType;
  complex: boolean;
  bigEndian?: boolean;
  /** By default, just the one or two that are read. */
  valuesPerFrame?: number;
  /** Which value of the frame is the first to be read. */
  firstValue?: number;
  /** Where integers do not use their whole width. */
  fullScale?: number;
  swapIq?: boolean;
}

export const RAW_TYPES: Readonly<Record<string, SampleType>> = {
  cu8: { value: "u8", complex: true },
  cs8: { value: "i8", complex: true },
  cs16: { value: "i16", complex: true },
  cf32: { value: "f32", complex: true },
  s16: { value: "i16", complex: false },
  cu16: { value: "u16", complex: true },
  cs32: { value: "i32", complex: true },
  cf64: { value: "f64", complex: true },
  u8: { value: "u8", complex: false },
  f32: { value: "f32", complex: false },
};

export const rawType = (name: string): SampleType | undefined =>
  Object.hasOwn(RAW_TYPES, name) ? RAW_TYPES[name] : undefined;

const valueBytes = (type: SampleType): number => Number(type.value.slice(1)) / 8;
const valuesRead = (type: SampleType): number => (type.complex ? 2 : 1);
export const frameBytes = (type: SampleType): number => valueBytes(type) * (type.valuesPerFrame ?? valuesRead(type));

/** Whether frames hold just the values that are read, in their usual order and scale. */
export const isPlain = (type: SampleType): boolean =>
  frameBytes(type) === valueBytes(type) * valuesRead(type) && !type.swapIq && !type.fullScale;

/** SigMF's name for a type, such as `ci16_le`. */
export function datatypeOf(type: SampleType): string {
  const order = valueBytes(type) === 1 ? "" : type.bigEndian ? "_be" : "_le";
  return `${type.complex ? "c" : "r"}${type.value}${order}`;
}

export function parseDatatype(datatype: string): SampleType | undefined {
  const match = /^([cr])(f32|f64|i32|i16|u32|u16|i8|u8)(?:_([lb])e)?$/.exec(datatype);
  if (!match) return undefined;
  return { value: match[2] as ValueType, complex: match[1] === "c", bigEndian: match[3] === "b" };
}

const NATIVE_FORMATS = new Map(RAW_FORMATS.map((format) => [datatypeOf(RAW_TYPES[format]), format]));

type ValueReader = (view: DataView, at: number, littleEndian: boolean) => number;

const VALUE_READERS: Record<ValueType, ValueReader> = {
  u8: (view, at) => (view.getUint8(at) - 127.5) / 127.5,
  i8: (view, at) => view.getInt8(at) / 2 ** 7,
  u16: (view, at, little) => (view.getUint16(at, little) - 32767.5) / 32767.5,
  i16: (view, at, little) => view.getInt16(at, little) / 2 ** 15,
  i24: (view, at) => (view.getUint16(at, true) + view.getInt8(at + 2) * 2 ** 16) / 2 ** 23,
  u32: (view, at, little) => (view.getUint32(at, little) - (2 ** 31 - 0.5)) / (2 ** 31 - 0.5),
  i32: (view, at, little) => view.getInt32(at, little) / 2 ** 31,
  f32: (view, at, little) => view.getFloat32(at, little),
  f64: (view, at, little) => view.getFloat64(at, little),
};

export interface Conversion {
  format: SampleFormat;
  /** Takes whole frames. Left out where the stored bytes are already in `format`. */
  convert?: (frames: Uint8Array) => Uint8Array;
}

export function conversionFor(type: SampleType): Conversion {
  const native = isPlain(type) ? NATIVE_FORMATS.get(datatypeOf(type)) : undefined;
  if (native) return { format: native };

  const read = VALUE_READERS[type.value];
  const [width, stride, perSample] = [valueBytes(type), frameBytes(type), valuesRead(type)];
  const gain = type.fullScale ? 2 ** (8 * width - 1) / type.fullScale : 1;
  const littleEndian = !type.bigEndian;
  const convert = (frames: Uint8Array): Uint8Array => {
    const view = new DataView(frames.buffer, frames.byteOffset, frames.length);
    const values = new Float32Array((frames.length / stride) * perSample);
    for (let part = 0; part < perSample; part++) {
      let at = ((type.firstValue ?? 0) + (type.complex && type.swapIq ? 1 - part : part)) * width;
      for (let i = part; i < values.length; i += perSample, at += stride)
        values[i] = read(view, at, littleEndian) * gain;
    }
    return new Uint8Array(values.buffer);
  };
  return { format: type.complex ? "cf32" : "f32", convert };
}
