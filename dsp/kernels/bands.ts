// Work on the spectra of the overlap-save channelizer.
// In: unscaled FFT bins, real and imaginary parts in two arrays. Out: power in cells, or one band in quads.
import { add, mul, power, productIm, productRe, QUAD, storeQuad, sub, sumLanes } from "./simd";

/** Twice the bins that a Hann window would have given. */
export function hann(at: usize): v128 {
  const before = at - 4;
  return sub(v128.load(before, 4), mul(add(v128.load(before), v128.load(before, 8)), f32x4.splat(0.5)));
}

/** Adds the windowed power of each eight bins, times `scale`, to one cell. Reads one bin past each end. */
export function addHannPower(re: usize, im: usize, cellCount: i32, scale: f32, cells: usize): void {
  // One cell at a time: the engine loads all that a store needs before it computes, and more would not fit its registers.
  for (const end = cells + <usize>cellCount * 4; cells < end; cells += 4, re += 32, im += 32) {
    const powers = add(power(hann(re), hann(im)), power(hann(re + 16), hann(im + 16)));
    store<f32>(cells, load<f32>(cells) + scale * sumLanes(powers));
  }
}

export function addPairs(a: v128, b: v128): v128 {
  return add(v128.shuffle<f32>(a, b, 0, 2, 4, 6), v128.shuffle<f32>(a, b, 1, 3, 5, 7));
}

/**
 * Filters `count` bins, turns them by (cos, sin) and lays them out for the inverse transform: 0 Hz first, and real and
 * imaginary parts exchanged, which makes a forward FFT an inverse one.
 */
export function selectBand(re: usize, im: usize, response: usize, count: i32, cos: f32, sin: f32, quads: usize): void {
  const bytes = <usize>count * 4,
    turnRe = f32x4.splat(cos),
    turnIm = f32x4.splat(sin);
  for (let at: usize = 0, to = quads + bytes; at < bytes; at += 16, to += QUAD) {
    to = select(quads, to, at === bytes / 2);
    const gain = v128.load(response + at),
      binRe = mul(v128.load(re + at), gain),
      binIm = mul(v128.load(im + at), gain);
    storeQuad(to, productIm(binRe, binIm, turnRe, turnIm), productRe(binRe, binIm, turnRe, turnIm));
  }
}

/** JavaScript copies shared memory a word at a time; this is many times faster. */
export function copyBytes(from: usize, bytes: usize, to: usize): void {
  memory.copy(to, from, bytes);
}
