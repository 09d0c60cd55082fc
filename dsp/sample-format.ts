/** The forms in which samples travel as bytes. */

/** In the order of the kernels' format numbers. */
export const RAW_FORMATS = ["cu8", "cs8", "cs16", "cf32", "s16", "f32"] as const;

/** Little-endian samples. `s16` and `f32` are mono discriminator audio; the rest are I then Q. */
export type SampleFormat = (typeof RAW_FORMATS)[number];

/** A stored value stands for `(stored − zero) / fullScale`. */
export interface SampleLayout {
  Values: new (buffer: ArrayBufferLike, byteOffset: number, length: number) => ArrayLike<number>;
  bytesPerValue: number;
  /** 2 for I and Q, 1 for audio. */
  valuesPerSample: number;
  isFloat: boolean;
  zero: number;
  fullScale: number;
}

const U8 = { Values: Uint8Array, bytesPerValue: 1, isFloat: false, zero: 127.5, fullScale: 127.5 };
const S8 = { Values: Int8Array, bytesPerValue: 1, isFloat: false, zero: 0, fullScale: 128 };
const S16 = { Values: Int16Array, bytesPerValue: 2, isFloat: false, zero: 0, fullScale: 32768 };
const F32 = { Values: Float32Array, bytesPerValue: 4, isFloat: true, zero: 0, fullScale: 1 };

export const SAMPLE_LAYOUTS: Record<SampleFormat, SampleLayout> = {
  cu8: { ...U8, valuesPerSample: 2 },
  cs8: { ...S8, valuesPerSample: 2 },
  cs16: { ...S16, valuesPerSample: 2 },
  cf32: { ...F32, valuesPerSample: 2 },
  s16: { ...S16, valuesPerSample: 1 },
  f32: { ...F32, valuesPerSample: 1 },
};

function byFormat(valueOf: (layout: SampleLayout) => number): Record<SampleFormat, number> {
  const entries = RAW_FORMATS.map((format) => [format, valueOf(SAMPLE_LAYOUTS[format])]);
  return Object.fromEntries(entries) as Record<SampleFormat, number>;
}

export const BYTES_PER_SAMPLE = byFormat((layout) => layout.bytesPerValue * layout.valuesPerSample);

/** The step between neighbouring sample values, with full scale 1. */
export const QUANTUM = byFormat((layout) => (layout.isFloat ? 0 : 2 ** (1 - 8 * layout.bytesPerValue)));

export function isAudio(format: SampleFormat): boolean {
  return SAMPLE_LAYOUTS[format].valuesPerSample === 1;
}

/** The whole values in `bytes`, unscaled. A view where the bytes are aligned to their width, and otherwise a copy. */
export function storedValues(bytes: Uint8Array, format: SampleFormat): ArrayLike<number> {
  const { Values, bytesPerValue } = SAMPLE_LAYOUTS[format];
  const { buffer, byteOffset } = bytes.byteOffset % bytesPerValue === 0 ? bytes : new Uint8Array(bytes);
  return new Values(buffer, byteOffset, Math.floor(bytes.length / bytesPerValue));
}

export interface StreamInfo {
  format: SampleFormat;
  sampleRateHz: number;
  /** For audio, the frequency that the radio was tuned to. */
  centerHz?: number;
  /** Unix time of the first sample. */
  startTimeMs?: number;
}
