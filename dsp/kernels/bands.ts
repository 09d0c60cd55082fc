// Work on the spectra of the overlap-save channelizer.
// In: unscaled FFT bins, real and imaginary parts in two arrays. Out: power in cells, or one band in quads.
import { add, mul, power, productIm, productRe, QUAD, storeQuad, sub } from "./simd";

/** Twice the bins that a Hann window would have given. */
export function hann(at: usize): v128 {
  return sub(v128.load(at), mul(add(v128.load(at - 4), v128.load(at + 4)), f32x4.splat(0.5)));
}

/** Adds the windowed power of each eight bins, times `scale`, to one cell. Reads one bin past each end. */
export function addHannPower(re: usize, im: usize, cellCount: i32, scale: f32, cells: usize): void {
  for (const end = cells + <usize>cellCount * 4; cells < end; cells += 16, re += 128, im += 128) {
    const a = cellPower(re, im),
      b = cellPower(re + 32, im + 32),
      c = cellPower(re + 64, im + 64),
      d = cellPower(re + 96, im + 96);
    v128.store(cells, add(v128.load(cells), mul(addPairs(addPairs(a, b), addPairs(c, d)), f32x4.splat(scale))));
  }
}

function cellPower(re: usize, im: usize): v128 {
  return add(power(hann(re), hann(im)), power(hann(re + 16), hann(im + 16)));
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
    if (at === bytes / 2) to = quads;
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
