// The two stages of the search for known symbol patterns. Their tables have a row for each frequency bin and a column
// for each half symbol; `stride` is the bytes in a row.
// In: real and imaginary parts in two arrays of floats. Out: unscaled FFT magnitudes, and sums of them.
import { laneFft, placesOf } from "../fft";
import { add, magnitude, QUAD, storeQuad, sub } from "../simd";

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
    places = placesOf(plan),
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
    laneFft(plan, work);
    for (let row = 0, cell = table + <usize>column * 4; row < bins; row++, cell += stride) {
      const bin = firstBin + row,
        at = work + load<u32>(places + (bin < 0 ? bin + size : bin) * 4);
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

/** Four columns' sums at every other offset. */
function sumUnder(base: usize, offsets: usize, end: usize): v128 {
  let sum = f32x4.splat(0);
  for (; offsets < end; offsets += 8) sum = add(sum, v128.load(base + load<u32>(offsets)));
  return sum;
}

/**
 * For each bin and start column, sums the magnitudes under the pattern's high symbols and under its low ones; `offsets`
 * lists them in `pairs` of byte offsets. Writes their difference, the gap, and their total.
 * Does the first 4 columns in every `step`, or with a step of 16 all. `extremes` is four rows that start as zeros: they get each column's greatest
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
      if (step > 16) {
        const high = sumUnder(base, offsets, offsetsEnd);
        record(high, sumUnder(base, offsets + 4, offsetsEnd), gaps + cell, totals + cell, extremes + column, stride);
        continue;
      }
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

function rangeAt(at: usize, stride: usize): f32 {
  return load<f32>(at) - load<f32>(at + stride);
}

function isSummit(at: usize, stride: usize): bool {
  return rangeAt(at, stride) > rangeAt(at - 4, stride) && rangeAt(at, stride) >= rangeAt(at + 4, stride);
}

/** How far the difference of two cells' bins, each scaled by its own total, has the pattern's sign: from -1 to 1. */
function agreement(table: usize, totals: usize, high: usize, low: usize, offsets: usize, pairs: i32): f32 {
  const highScale = <f32>1 / load<f32>(totals + high),
    lowScale = <f32>1 / load<f32>(totals + low);
  let along: f32 = 0,
    all: f32 = 0;
  for (let index = 0; index < 2 * pairs; index++) {
    const at = table + load<u32>(offsets + index * 4),
      lead = load<f32>(at + high) * highScale - load<f32>(at + low) * lowScale;
    along += index & 1 ? -lead : lead;
    all += abs(lead);
  }
  return along / all;
}

/**
 * After `patternContrast`: the first column from `from` on that is worth a close look, or `end`. Of every `step` columns
 * it tries the second and the third, or with a step of 16 all. A strong signal gives much contrast with any pattern, so
 * the bins with the extreme gaps, or else those with the extreme gap/total, must also agree with it symbol by symbol.
 */
export function nextPromising(
  table: usize,
  gaps: usize,
  totals: usize,
  extremes: usize,
  stride: usize,
  bins: i32,
  from: i32,
  end: i32,
  step: i32,
  offsets: usize,
  pairs: i32,
  minContrast: f32,
  minAgreement: f32,
): i32 {
  for (let column = from; column < end; column++) {
    if (step > 16 && column % step > 2) column += step + 1 - (column % step);
    const first = <usize>column * 4,
      extreme = extremes + first;
    if (column >= end || rangeAt(extreme, stride) < minContrast) continue;
    // A strong signal's sidelobes show contrast at any timing, so a peak in time of the gaps themselves counts too.
    if (!isSummit(extreme, stride) && !isSummit(extreme + 2 * stride, stride)) continue;
    let clearest = first,
      dullest = first,
      highest = first,
      lowest = first;
    for (let cell = first; cell < <usize>bins * stride; cell += stride) {
      const gap = load<f32>(gaps + cell),
        ratio = gap / load<f32>(totals + cell);
      clearest = select(cell, clearest, ratio === load<f32>(extreme));
      dullest = select(cell, dullest, ratio === load<f32>(extreme + stride));
      highest = select(cell, highest, gap === load<f32>(extreme + 2 * stride));
      lowest = select(cell, lowest, gap === load<f32>(extreme + 3 * stride));
    }
    if (agreement(table, totals, highest, lowest, offsets, pairs) > minAgreement) return column;
    if (agreement(table, totals, clearest, dullest, offsets, pairs) > minAgreement) return column;
  }
  return end;
}
