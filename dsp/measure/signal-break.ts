/**
 * Tells a break in a strong signal from a pulse. A radio can lose samples without saying so, and the jump in phase then
 * clicks across the span. That click falls by 6 dB an octave away from the signal, while a pulse is flat.
 */
import { median } from "../math/statistics.js";
import { sharedFft } from "../spectrum/fft.js";

const SIZE = 128;
/** A bin that is this far over the click's median before or after it holds a signal, and says nothing of the click. */
const OCCUPIED_OVER_MEDIAN = 8;
const NEAR_BINS = 8;
/** The break of one narrow signal gives about 25, and a pulse about 1. */
const NEAR_OVER_MEDIAN = 5;

function powerAround(iq: Float32Array, middle: number): Float64Array {
  const fft = sharedFft(SIZE);
  const { re, im } = fft;
  for (let n = 0; n < SIZE; n++) {
    const at = 2 * (middle - SIZE / 2 + n);
    const weight = Math.sin((Math.PI * n) / SIZE) ** 2;
    re[n] = weight * (iq[at] ?? 0);
    im[n] = weight * (iq[at + 1] ?? 0);
  }
  fft.forward();
  return Float64Array.from({ length: SIZE }, (_, bin) => re[bin] ** 2 + im[bin] ** 2);
}

/** Whether the click at sample `at` comes from one of the signals at these frequencies, each from 0 to 1. */
export function isSignalBreak(iq: Float32Array, at: number, cyclesPerSample: number[]): boolean {
  if (cyclesPerSample.length === 0) return false;
  const [before, during, after] = [at - SIZE, at, at + SIZE].map((middle) => powerAround(iq, middle));
  const level = median(during);
  const free = [...during.keys()].filter((bin) => Math.max(before[bin], after[bin]) < OCCUPIED_OVER_MEDIAN * level);
  return cyclesPerSample.some((cycles) => {
    const distance = (bin: number): number => Math.abs(((bin / SIZE - cycles + 1.5) % 1) - 0.5);
    const near = free.sort((a, b) => distance(a) - distance(b)).slice(0, NEAR_BINS);
    const added = near.reduce((sum, bin) => sum + during[bin] - (before[bin] + after[bin]) / 2, 0);
    return added > NEAR_OVER_MEDIAN * NEAR_BINS * level;
  });
}
