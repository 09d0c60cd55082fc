import { Fft } from "./fft.js";

const bySize = new Map<number, Fft>();

/** One transform of each size for the whole thread. Take its result before running any code that might use it too. */
export function sharedFft(size: number): Fft {
  const fft = bySize.get(size) ?? new Fft(size);
  bySize.set(size, fft);
  return fft;
}
