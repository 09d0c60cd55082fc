// The steps on either side of the FFT in a power spectrum.
import { add, mul, power, QUAD, storeQuad, sub } from "./simd";

/** to = (from - offset)·window, for `count` complex samples in quads. */
export function windowQuads(from: usize, window: usize, count: i32, offsetRe: f32, offsetIm: f32, to: usize): void {
  const end = to + <usize>count * 8,
    re = f32x4.splat(offsetRe),
    im = f32x4.splat(offsetIm);
  for (; to < end; from += QUAD, window += 16, to += QUAD) {
    const weights = v128.load(window);
    storeQuad(to, mul(sub(v128.load(from), re), weights), mul(sub(v128.load(from, 16), im), weights));
  }
}

/** sums += scale·(re² + im²) */
export function addPower(re: usize, im: usize, count: i32, scale: f32, sums: usize): void {
  const end = sums + <usize>count * 4,
    factor = f32x4.splat(scale);
  for (; sums < end; re += 16, im += 16, sums += 16) {
    v128.store(sums, add(v128.load(sums), mul(factor, power(v128.load(re), v128.load(im)))));
  }
}
