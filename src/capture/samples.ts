// Bytes to numbers and back. IQ is interleaved, I then Q, and full scale is ±1.
import type { SampleFormat } from "../../dsp/sample-format.js";

const BYTES_PER_VALUE: Record<SampleFormat, number> = { cu8: 1, cs8: 1, cs16: 2, cf32: 4, s16: 2, f32: 4 };

const CU8_VALUES = Float32Array.from({ length: 256 }, (_, byte) => (byte - 127.5) / 127.5);
const CS8_VALUES = Float32Array.from({ length: 256 }, (_, byte) => ((byte << 24) >> 24) / 128);

/** Typed arrays can only view memory that is aligned to their element. */
function aligned(bytes: Uint8Array, width: number): Uint8Array {
  return bytes.byteOffset % width === 0 ? bytes : new Uint8Array(bytes);
}

/** Converts the whole values in `bytes`; NaN and infinity become 0. The result lies in `room` if that is big enough. */
export function toFloat32(bytes: Uint8Array, format: SampleFormat, room?: Float32Array): Float32Array {
  const width = BYTES_PER_VALUE[format];
  const count = Math.floor(bytes.length / width);
  const values = room && room.length >= count ? room.subarray(0, count) : new Float32Array(count);
  const { buffer, byteOffset } = aligned(bytes, width);
  if (width === 1) {
    const table = format === "cu8" ? CU8_VALUES : CS8_VALUES;
    for (let i = 0; i < count; i++) values[i] = table[bytes[i]];
  } else if (width === 2) {
    const integers = new Int16Array(buffer, byteOffset, count);
    for (let i = 0; i < count; i++) values[i] = integers[i] / 32768;
  } else {
    const floats = new Float32Array(buffer, byteOffset, count);
    for (let i = 0; i < count; i++) values[i] = Number.isFinite(floats[i]) ? floats[i] : 0;
  }
  return values;
}

/** Rounds to the nearest step, and clips integer formats at full scale. The result is a new buffer. */
export function fromFloat32(values: Float32Array, format: SampleFormat): Uint8Array {
  const count = values.length;
  const bytes = new Uint8Array(count * BYTES_PER_VALUE[format]);
  if (format === "cu8") {
    const integers = new Uint8ClampedArray(bytes.buffer);
    for (let i = 0; i < count; i++) integers[i] = values[i] * 127.5 + 127.5;
  } else if (format === "cs8") {
    for (let i = 0; i < count; i++) bytes[i] = Math.max(-128, Math.min(127, Math.round(values[i] * 128)));
  } else if (format === "cs16" || format === "s16") {
    const integers = new Int16Array(bytes.buffer);
    for (let i = 0; i < count; i++) integers[i] = Math.max(-32768, Math.min(32767, Math.round(values[i] * 32768)));
  } else {
    new Float32Array(bytes.buffer).set(values);
  }
  return bytes;
}
