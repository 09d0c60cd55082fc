/**
 * Builds the tables that dsp/kernels/fft.ts works from. In: a size in points, a product of 2s and 3s. Out: a plan in
 * the workspace, which holds the radix and the address of the twiddle factors of each pass.
 */
import type { Workspace } from "../wasm/workspace.js";

const QUAD_BYTES = 32;

export function isSmooth(size: number): boolean {
  if (!Number.isInteger(size) || size < 1) return false;
  let rest = size;
  for (const factor of [2, 3]) while (rest % factor === 0) rest /= factor;
  return rest === 1;
}

/** The plan for four transforms of `size` at once. */
export function planLanes(workspace: Workspace, size: number): Int32Array {
  const places = workspace.integers(size);
  const words = [size, 0, places.byteOffset];
  for (let length = size; length > 1;) {
    // A pass of radix 4 comes last if it can, where it needs no twiddle factors.
    const radix = length % 3 === 0 ? 3 : Math.log2(length) % 2 === 0 ? 4 : 2;
    const twiddles = workspace.floats((2 * (radix - 1) * length) / radix);
    for (let index = 0, at = 0; index < length / radix; index++) {
      for (let output = 1; output < radix; output++) {
        const angle = (-2 * Math.PI * index * output) / length;
        twiddles[at++] = Math.cos(angle);
        twiddles[at++] = Math.sin(angle);
      }
    }
    words.push(radix, twiddles.byteOffset);
    // Each pass sorts the bins by one more digit of their number, the lowest first.
    const sorted = size / length;
    length /= radix;
    for (let bin = sorted; bin < sorted * radix; bin++) places[bin] = places[bin - sorted] + length * QUAD_BYTES;
  }
  const plan = workspace.integers(words.length);
  plan.set(words);
  return plan;
}

/** The plan for one transform of `size`, a multiple of 16. It takes about 10 bytes a point. */
export function planFft(workspace: Workspace, size: number): Int32Array {
  if (!isSmooth(size / 16)) throw new RangeError(`an FFT size must be 16 times a product of 2s and 3s; got ${size}`);
  const plan = planLanes(workspace, size / 4);
  const twiddles = workspace.floats(1.5 * size);
  for (let bin = 0; bin < size / 4; bin++) {
    for (let part = 1; part < 4; part++) {
      const angle = (-2 * Math.PI * bin * part) / size;
      const at = 24 * (bin >> 2) + 8 * (part - 1) + (bin & 3);
      twiddles[at] = Math.cos(angle);
      twiddles[at + 4] = Math.sin(angle);
    }
  }
  plan[1] = twiddles.byteOffset;
  return plan;
}
