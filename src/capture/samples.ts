// Bytes to numbers and back. IQ is interleaved, I then Q, and full scale is ±1.
import { RAW_FORMATS, SAMPLE_LAYOUTS, type SampleFormat, storedValues } from "../../dsp/sample-format.js";

/** What each of the 256 bytes stands for, in the formats that have one byte a value. */
const BYTE_VALUES = new Map(
  RAW_FORMATS.filter((format) => SAMPLE_LAYOUTS[format].bytesPerValue === 1).map((format) => {
    const { zero, fullScale } = SAMPLE_LAYOUTS[format];
    const stored = storedValues(
      Uint8Array.from({ length: 256 }, (_, byte) => byte),
      format,
    );
    return [format, Float32Array.from(stored, (value) => (value - zero) / fullScale)];
  }),
);

/** Converts the whole values in `bytes`; NaN and infinity become 0. The result lies in `room` if that is big enough. */
export function toFloat32(bytes: Uint8Array, format: SampleFormat, room?: Float32Array): Float32Array {
  const { bytesPerValue, isFloat, zero, fullScale } = SAMPLE_LAYOUTS[format];
  const count = Math.floor(bytes.length / bytesPerValue);
  const values = room && room.length >= count ? room.subarray(0, count) : new Float32Array(count);
  const table = BYTE_VALUES.get(format);
  const stored = storedValues(bytes, format);
  if (table) for (let i = 0; i < count; i++) values[i] = table[bytes[i]];
  else if (isFloat) for (let i = 0; i < count; i++) values[i] = Number.isFinite(stored[i]) ? stored[i] : 0;
  else for (let i = 0, step = 1 / fullScale; i < count; i++) values[i] = (stored[i] - zero) * step;
  return values;
}

/** Rounds to the nearest step, and clips integer formats at full scale. The result is a new buffer. */
export function fromFloat32(values: Float32Array, format: SampleFormat): Uint8Array {
  const count = values.length;
  const { bytesPerValue, isFloat, zero, fullScale } = SAMPLE_LAYOUTS[format];
  const bytes = new Uint8Array(count * bytesPerValue);
  if (isFloat) {
    new Float32Array(bytes.buffer).set(values);
  } else if (zero !== 0) {
    const unsigned = new Uint8ClampedArray(bytes.buffer);
    for (let i = 0; i < count; i++) unsigned[i] = values[i] * fullScale + zero;
  } else {
    const signed = bytesPerValue === 1 ? bytes : new Int16Array(bytes.buffer);
    for (let i = 0; i < count; i++)
      signed[i] = Math.max(-fullScale, Math.min(fullScale - 1, Math.round(values[i] * fullScale)));
  }
  return bytes;
}
