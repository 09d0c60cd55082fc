// Work on bins and their opposites, for the image canceller. `own` is the address of the real part of bin k, `opposite`
// that of bin -k, and imaginary parts lie `imaginary` bytes on. A cell is eight bins, and four floats in a table.
import { addPairs, hann } from "./bands";
import { add, matchIm, matchRe, mul, power, productIm, productRe, splatAt, sub, sumLanes } from "./simd";

function reversed(values: v128): v128 {
  return v128.shuffle<f32>(values, values, 3, 2, 1, 0);
}

/** The four bins from `at` downward. */
function downFrom(at: usize): v128 {
  return reversed(v128.load(at - 12));
}
function hannDownFrom(at: usize): v128 {
  return reversed(hann(at - 12));
}

/** Adds to each cell's sums, under a Hann window: the two parts of X[k]·X[-k], |X[-k]|² and |X[k]|². */
export function addMirrorSums(own: usize, opposite: usize, imaginary: usize, cellCount: i32, sums: usize): void {
  for (let at: usize = 0; at < <usize>cellCount * 32; at += 16) {
    const re = hann(own + at),
      im = hann(own + at + imaginary),
      otherRe = hannDownFrom(opposite - at),
      otherIm = hannDownFrom(opposite - at + imaginary);
    const cell = sums + (at >> 5) * 16;
    const more = addPairs(
      addPairs(productRe(re, im, otherRe, otherIm), productIm(re, im, otherRe, otherIm)),
      addPairs(power(otherRe, otherIm), power(re, im)),
    );
    v128.store(cell, add(v128.load(cell), more));
  }
}

/**
 * How much of the image the bins hold, under a Hann window: 1 for all of it. `gains` has the parts of w and a weight for
 * each cell.
 */
export function imageShare(own: usize, opposite: usize, imaginary: usize, cellCount: i32, gains: usize): f32 {
  let found = f32x4.splat(0),
    expected = found;
  for (let at: usize = 0; at < <usize>cellCount * 32; at += 16) {
    const gain = gains + (at >> 5) * 16,
      weight = splatAt(gain + 8),
      otherRe = hannDownFrom(opposite - at),
      otherIm = hannDownFrom(opposite - at + imaginary),
      re = matchRe(splatAt(gain), splatAt(gain + 4), otherRe, otherIm),
      im = matchIm(splatAt(gain), splatAt(gain + 4), otherRe, otherIm);
    found = add(found, mul(weight, matchRe(hann(own + at), hann(own + at + imaginary), re, im)));
    expected = add(expected, mul(weight, power(re, im)));
  }
  return sumLanes(found) / sumLanes(expected);
}

/** X[k] -= w·conj(X[-k]) */
export function subtractImage(own: usize, opposite: usize, imaginary: usize, cellCount: i32, gains: usize): void {
  for (let at: usize = 0; at < <usize>cellCount * 32; at += 16) {
    const gain = gains + (at >> 5) * 16,
      otherRe = downFrom(opposite - at),
      otherIm = downFrom(opposite - at + imaginary),
      re = matchRe(splatAt(gain), splatAt(gain + 4), otherRe, otherIm),
      im = matchIm(splatAt(gain), splatAt(gain + 4), otherRe, otherIm);
    v128.store(own + at, sub(v128.load(own + at), re));
    v128.store(own + at + imaginary, sub(v128.load(own + at + imaginary), im));
  }
}
