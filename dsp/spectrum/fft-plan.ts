/**
 * Builds the tables that dsp/kernels/fft.ts works from. In: a size in points, a product of 2s and 3s. Out: a plan in
 * the workspace, which holds the radix and the address of the twiddle factors of each pass.
 */
import type { Workspace } from "../wasm/workspace.js";

export function isSmooth(size: number): boolean {
  if (!Number.isInteger(size) || size < 1) return false;
  let rest = size;
  for (const factor of [2, 3]) while (rest % factor === 0) rest /= factor;
  return rest === 1;
}

/** The plan for four transforms of `size` at once. */
export function planLanes(workspace: Workspace, size: number): Int32Array {
  const words = [size, 0];
  for (let length = size; length > 1;) {
    const radix = length % 3 === 0 ? 3 : length % 4 === 0 ? 4 : 2;
    const twiddles = workspace.floats((2 * (radix - 1) * length) / radix);
    for (let index = 0, at = 0; index < length / radix; index++) {
      for (let output = 1; output < radix; output++) {
        const angle = (-2 * Math.PI * index * output) / length;
        twiddles[at++] = Math.cos(angle);
        twiddles[at++] = Math.sin(angle);
      }
    }
    words.push(radix, twiddles.byteOffset);
    length /= radix;
  }
  const plan = workspace.integers(words.length);
  plan.set(words);
  return plan;
}

/** The plan for one transform of `size`, a multiple of 16. It takes about 10 bytes a point. */
export function planFft(workspace: Workspace, size: number): Int32Array {
  if (!isSmooth(size / 16)) throw new RangeError(`an FFT size must be 16 times a product of 2s and 3s; got ${size}`);
  const plan = planLanes(workspace, size / 4);
  const twiddles = workspace.floats(2 * size);
  for (let bin = 0; bin < size / 4; bin++) {
    for (let lane = 0; lane < 4; lane++) {
      const angle = (-2 * Math.PI * bin * lane) / size;
      twiddles[8 * bin + lane] = Math.cos(angle);
      twiddles[8 * bin + 4 + lane] = Math.sin(angle);
    }
  }
  plan[1] = twiddles.byteOffset;
  return plan;
}
