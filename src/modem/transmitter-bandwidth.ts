/** The bandwidth that a burst will occupy, measured on the modulator's own output. */
import FFT from "fft.js";
import { IqModulator } from "../../dsp/fsk-modulator.js";
import type { Burst } from "./transmitter.js";

const SAMPLE_RATE_HZ = 102_400;
const FFT_SIZE = 4096;
const MAX_SECONDS = 20;
const SHARE_OUTSIDE = 0.01;

/** The span that holds 99 % of the power in the first 20 s, lead-in and lead-out apart, to the nearest 25 Hz. */
export function occupiedBandwidthHz(burst: Burst): number {
  const modulated = burst.segments.filter(({ deviationHz }) => deviationHz > 0);
  const segments = modulated.length > 0 ? modulated : burst.segments;
  const modulator = new IqModulator({ ...burst, segments, delaySeconds: 0 }, SAMPLE_RATE_HZ);
  const fft = new FFT(FFT_SIZE);
  const hann = Float32Array.from({ length: FFT_SIZE }, (_, index) => Math.sin((Math.PI * index) / FFT_SIZE) ** 2);
  const samples = new Float32Array(2 * FFT_SIZE);
  const windowed = new Float32Array(2 * FFT_SIZE);
  const bins = new Float32Array(2 * FFT_SIZE);
  const power = new Float64Array(FFT_SIZE);
  for (let read = 0; read < MAX_SECONDS * SAMPLE_RATE_HZ; read += FFT_SIZE / 2) {
    const newest = samples.copyWithin(0, FFT_SIZE).subarray(FFT_SIZE).fill(0);
    if (modulator.read(newest) === 0) break;
    for (let index = 0; index < samples.length; index++) windowed[index] = samples[index] * hann[index >> 1];
    fft.transform(bins, windowed);
    for (let bin = 0; bin < FFT_SIZE; bin++) power[bin ^ (FFT_SIZE / 2)] += bins[2 * bin] ** 2 + bins[2 * bin + 1] ** 2;
  }
  const total = power.reduce((sum, value) => sum + value);
  let sum = 0;
  const inside = power.filter((value) => {
    sum += value;
    return sum > (total * SHARE_OUTSIDE) / 2 && sum - value < total * (1 - SHARE_OUTSIDE / 2);
  });
  return (inside.length * SAMPLE_RATE_HZ) / FFT_SIZE;
}
