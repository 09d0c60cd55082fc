// Steady carriers in the history of spectra: the first look for one, and its subtraction.
import { hann } from "./bands";
import { square, TWO_PI } from "./scalar";
import { add, angleOf, matchIm, matchRe, power } from "./simd";

function nextLane(values: v128): v128 {
  return v128.shuffle<f32>(values, values, 1, 2, 3, 0);
}

/**
 * Takes the strongest of `count` bins under a Hann window, over blocks that lie in a ring of `rows`. `bins` is the
 * first bin in row 0, with its imaginary part half a row on. Returns NaN unless that bin turns alike from block to
 * block, by at least `minShare` of its power; otherwise its index plus that turn, which lies within ±0.5.
 */
export function steadyBin(
  bins: usize,
  rowBytes: usize,
  rows: i32,
  firstRow: i32,
  blocks: i32,
  count: i32,
  minShare: f64,
): f64 {
  let most: f32 = 0,
    found = NaN;
  for (let first = 0; first < count; first += 4, bins += 16) {
    let lastRe = f32x4.splat(0),
      lastIm = lastRe,
      turnRe = lastRe,
      turnIm = lastRe,
      powers = lastRe;
    for (let block = 0; block < blocks; block++) {
      const at = bins + <usize>((firstRow + block) % rows) * rowBytes,
        re = hann(at),
        im = hann(at + rowBytes / 2);
      turnRe = add(turnRe, matchRe(re, im, lastRe, lastIm));
      turnIm = add(turnIm, matchIm(re, im, lastRe, lastIm));
      powers = add(powers, power(re, im));
      lastRe = re;
      lastIm = im;
    }
    for (let index = first; index < min(count, first + 4); index++) {
      if (f32x4.extract_lane(powers, 0) > most) {
        most = f32x4.extract_lane(powers, 0);
        const steady = square(f32x4.extract_lane(turnRe, 0)) + square(f32x4.extract_lane(turnIm, 0)),
          // Just inside ±0.5, so that rounding gives the index back.
          turn = (<f64>f32x4.extract_lane(angleOf(turnRe, turnIm), 0) / TWO_PI) * (1 - 1e-6);
        found = steady > square(minShare * <f64>most) ? <f64>index + turn : NaN;
      }
      powers = nextLane(powers);
      turnRe = nextLane(turnRe);
      turnIm = nextLane(turnIm);
    }
  }
  return found;
}

/**
 * Subtracts a tone from `count` bins, the first of which lies `distance` bins below it. Its height, times the sine that
 * its shape has in every bin, is (re, im). It tapers off to nothing at `reach`.
 */
export function subtractTone(
  bins: usize,
  imaginary: usize,
  count: i32,
  distance: f64,
  reach: f64,
  re: f64,
  im: f64,
): void {
  const byReach = 1 / square(reach);
  for (let index = 0; index < count; index++, bins += 4) {
    const away = distance - <f64>index,
      taper = 1 - square(away) * byReach,
      shape = (taper * taper * taper) / away;
    store<f32>(bins, <f32>(<f64>load<f32>(bins) - shape * re));
    store<f32>(bins + imaginary, <f32>(<f64>load<f32>(bins + imaginary) - shape * im));
  }
}
