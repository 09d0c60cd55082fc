/** The forms in which samples travel as bytes. */

/** In the order of the kernels' format numbers. */
export const RAW_FORMATS = ["cu8", "cs8", "cs16", "cf32", "s16", "f32"] as const;

/** Little-endian samples. `s16` and `f32` are mono discriminator audio; the rest are I then Q. */
export type SampleFormat = (typeof RAW_FORMATS)[number];

export const BYTES_PER_SAMPLE: Record<SampleFormat, number> = { cu8: 2, cs8: 2, cs16: 4, cf32: 8, s16: 2, f32: 4 };

/** The step between neighbouring sample values. */
export const QUANTUM: Record<SampleFormat, number> = {
  cu8: 2 ** -7,
  cs8: 2 ** -7,
  cs16: 2 ** -15,
  s16: 2 ** -15,
  cf32: 0,
  f32: 0,
};

export function isAudio(format: SampleFormat): boolean {
  return format === "s16" || format === "f32";
}

export interface StreamInfo {
  format: SampleFormat;
  sampleRateHz: number;
  /** For audio, the frequency that the radio was tuned to. */
  centerHz?: number;
  /** Unix time of the first sample. */
  startTimeMs?: number;
}
