// From raw samples to quads of floats with full scale 1, and the impulse blanker.
import { add, evenLanes, highHalves, mul, oddLanes, power, QUAD, storeQuad, sumLanes } from "./simd";

// In the order of RAW_FORMATS in dsp/sample-format.ts.
enum Format {
  CU8,
  CS8,
  CS16,
  CF32,
  S16,
  F32,
}

/** `pairs` is four 16-bit I/Q pairs. */
function storePairs(to: usize, pairs: v128, scale: v128): void {
  const re = f32x4.convert_i32x4_s(i32x4.shr_s(i32x4.shl(pairs, 16), 16));
  const im = f32x4.convert_i32x4_s(i32x4.shr_s(pairs, 16));
  storeQuad(to, mul(re, scale), mul(im, scale));
}

/** Twice the distance of each of eight bytes from 127.5. */
function centered(from: usize): v128 {
  const bytes = v128.load8x8_u(from);
  return i16x8.sub(i16x8.add(bytes, bytes), i16x8.splat(255));
}

/** NaN and values whose square would overflow further on become 0. */
function finite(values: v128): v128 {
  return v128.and(values, f32x4.lt(f32x4.abs(values), f32x4.splat(1e10)));
}

export function convertSamples(format: i32, from: usize, count: i32, to: usize): void {
  const end = to + <usize>count * 8,
    zero = f32x4.splat(0),
    by32768 = f32x4.splat(1.0 / 32768);
  if (format === Format.CU8) {
    const scale = f32x4.splat(1.0 / 255);
    for (; to + 4 * QUAD <= end; from += 32, to += 4 * QUAD) {
      storePairs(to, centered(from), scale);
      storePairs(to + QUAD, centered(from + 8), scale);
      storePairs(to + 2 * QUAD, centered(from + 16), scale);
      storePairs(to + 3 * QUAD, centered(from + 24), scale);
    }
    for (; to < end; from += 8, to += QUAD) storePairs(to, centered(from), scale);
  } else if (format === Format.CS8) {
    const scale = f32x4.splat(1.0 / 128);
    for (; to < end; from += 8, to += QUAD) storePairs(to, v128.load8x8_s(from), scale);
  } else if (format === Format.CS16) {
    for (; to < end; from += 16, to += QUAD) storePairs(to, v128.load(from), by32768);
  } else if (format === Format.CF32) {
    for (; to < end; from += 32, to += QUAD) {
      const first = finite(v128.load(from)),
        second = finite(v128.load(from, 16));
      storeQuad(to, evenLanes(first, second), oddLanes(first, second));
    }
  } else if (format === Format.S16) {
    for (; to < end; from += 8, to += QUAD)
      storeQuad(to, mul(f32x4.convert_i32x4_s(v128.load16x4_s(from)), by32768), zero);
  } else if (format === Format.F32) {
    for (; to < end; from += 16, to += QUAD) storeQuad(to, finite(v128.load(from)), zero);
  }
}

/**
 * Zeroes each sample whose power is over `ratio` times the median power of the five runs of `runLength` samples around
 * it. A median follows the start of a strong signal, where a mean would blank it. `runLength` is a multiple of 16, and
 * `stats` holds two floats a run.
 */
export function blankImpulses(quads: usize, count: i32, runLength: i32, ratio: f32, stats: usize): void {
  const runs = count / runLength,
    runBytes = <usize>runLength * 8,
    scale = ratio / <f32>runLength;
  for (let run = 0, at = quads; run < runs; run++) {
    let sum = f32x4.splat(0),
      peak = sum;
    for (const end = at + runBytes; at < end; at += 4 * QUAD) {
      const a = power(v128.load(at), v128.load(at, 16)),
        b = power(v128.load(at, 32), v128.load(at, 48)),
        c = power(v128.load(at, 64), v128.load(at, 80)),
        d = power(v128.load(at, 96), v128.load(at, 112));
      sum = add(sum, add(add(a, b), add(c, d)));
      peak = f32x4.pmax(peak, f32x4.pmax(f32x4.pmax(a, b), f32x4.pmax(c, d)));
    }
    peak = f32x4.pmax(peak, highHalves(peak, peak));
    store<f32>(stats + run * 8, sumLanes(sum) * scale);
    store<f32>(stats + run * 8, f32x4.extract_lane(f32x4.pmax(peak, oddLanes(peak, peak)), 0), 4);
  }
  for (let run = 0; run < runs; run++) {
    const around = stats + max(0, min(runs - 5, run - 2)) * 8,
      peak = load<f32>(stats + run * 8, 4);
    const a = load<f32>(around),
      b = load<f32>(around, 8),
      c = load<f32>(around, 16),
      d = load<f32>(around, 24),
      e = load<f32>(around, 32);
    if (i32(peak > a) + i32(peak > b) + i32(peak > c) + i32(peak > d) + i32(peak > e) < 3) continue;
    const low = max(min(a, b), min(d, e)),
      high = min(max(a, b), max(d, e));
    const limit = f32x4.splat(max(min(low, high), min(max(low, high), c)));
    for (let at = quads + run * runBytes, end = at + runBytes; at < end; at += QUAD) {
      const re = v128.load(at),
        im = v128.load(at, 16),
        keep = f32x4.le(power(re, im), limit);
      storeQuad(at, v128.and(re, keep), v128.and(im, keep));
    }
  }
}
