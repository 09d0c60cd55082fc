// The two stages of the search for known symbol patterns. Their tables have a row for each frequency bin and a column
// for each half symbol; `stride` is the bytes in a row.
// In: real and imaginary parts in two arrays of floats. Out: unscaled FFT magnitudes, and sums of them.
import { laneFft } from "./fft";
import { add, magnitude, QUAD, storeQuad, sub } from "./simd";

function gather(a: usize, b: usize, c: usize, d: usize): v128 {
  return v128.load32_lane(d, v128.load32_lane(c, v128.load32_lane(b, v128.load32_zero(a), 1), 2), 3);
}

function windowAt(start: f64, hop: f64, column: i32): usize {
  return <usize>(<i32>(start + hop * column + 0.5)) * 4;
}

/** Magnitude spectra of windows `length` samples long, `hop` apart. Rows start at bin `firstBin`, which may be negative. */
export function symbolSpectra(
  re: usize,
  im: usize,
  start: f64,
  hop: f64,
  length: i32,
  columns: i32,
  plan: usize,
  work: usize,
  firstBin: i32,
  bins: i32,
  table: usize,
  stride: usize,
): void {
  const size = load<i32>(plan),
    bytes = <usize>size * QUAD,
    zero = f32x4.splat(0);
  for (let column = 0; column < columns; column += 4) {
    const a = windowAt(start, hop, column),
      b = windowAt(start, hop, column + 1),
      c = windowAt(start, hop, column + 2),
      d = windowAt(start, hop, column + 3);
    let to = work;
    for (let r = re, i = im, end = re + <usize>length * 4; r < end; r += 4, i += 4, to += QUAD) {
      storeQuad(to, gather(r + a, r + b, r + c, r + d), gather(i + a, i + b, i + c, i + d));
    }
    for (; to < work + bytes; to += QUAD) storeQuad(to, zero, zero);
    const spectrum = laneFft(plan, work, work + bytes);
    for (let row = 0, cell = table + <usize>column * 4; row < bins; row++, cell += stride) {
      const bin = firstBin + row,
        at = spectrum + <usize>(bin < 0 ? bin + size : bin) * QUAD;
      v128.store(cell, magnitude(v128.load(at), v128.load(at, 16)));
    }
  }
}

function widen(values: v128, most: usize, least: usize): void {
  v128.store(most, f32x4.pmax(v128.load(most), values));
  v128.store(least, f32x4.pmin(v128.load(least), values));
}

/** Keeps a bin's sums, and widens the ranges seen in its column. */
function record(high: v128, low: v128, gaps: usize, totals: usize, extremes: usize, stride: usize): void {
  const gap = sub(high, low);
  const total = add(add(high, low), f32x4.splat(1e-20));
  v128.store(gaps, gap);
  v128.store(totals, total);
  widen(f32x4.div(gap, total), extremes, extremes + stride);
  widen(gap, extremes + 2 * stride, extremes + 3 * stride);
}

/**
 * For each bin and start column, sums the magnitudes under the pattern's high symbols and under its low ones; `offsets`
 * lists them in `pairs` of byte offsets. Writes their difference, the gap, and their total.
 * Does 16 columns in every `step`. `extremes` is four rows that start as zeros: they get each column's greatest
 * and least gap/total, then its greatest and least gap.
 */
export function patternContrast(
  table: usize,
  stride: usize,
  bins: i32,
  columns: i32,
  step: i32,
  offsets: usize,
  pairs: i32,
  gaps: usize,
  totals: usize,
  extremes: usize,
): void {
  const offsetsEnd = offsets + <usize>pairs * 8;
  for (let row: usize = 0; row < <usize>bins * stride; row += stride) {
    for (let column: usize = 0; column < <usize>columns * 4; column += <usize>step * 4) {
      const cell = row + column,
        base = table + cell;
      let high0 = f32x4.splat(0),
        high1 = high0,
        high2 = high0,
        high3 = high0,
        low0 = high0,
        low1 = high0,
        low2 = high0,
        low3 = high0;
      for (let pair = offsets; pair < offsetsEnd; pair += 8) {
        const high = base + load<u32>(pair),
          low = base + load<u32>(pair, 4);
        high0 = add(high0, v128.load(high));
        high1 = add(high1, v128.load(high, 16));
        high2 = add(high2, v128.load(high, 32));
        high3 = add(high3, v128.load(high, 48));
        low0 = add(low0, v128.load(low));
        low1 = add(low1, v128.load(low, 16));
        low2 = add(low2, v128.load(low, 32));
        low3 = add(low3, v128.load(low, 48));
      }
      record(high0, low0, gaps + cell, totals + cell, extremes + column, stride);
      record(high1, low1, gaps + cell + 16, totals + cell + 16, extremes + column + 16, stride);
      record(high2, low2, gaps + cell + 32, totals + cell + 32, extremes + column + 32, stride);
      record(high3, low3, gaps + cell + 48, totals + cell + 48, extremes + column + 48, stride);
    }
  }
}
