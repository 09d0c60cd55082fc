// A polyphase resampler. In: real and imaginary parts in two arrays of floats. Out: I/Q pairs of floats.
import { add, evenLanes, highHalves, mul, oddLanes } from "../simd";

function dot16(samples: usize, taps: usize): v128 {
  return add(
    add(mul(v128.load(samples), v128.load(taps)), mul(v128.load(samples, 16), v128.load(taps, 16))),
    add(mul(v128.load(samples, 32), v128.load(taps, 32)), mul(v128.load(samples, 48), v128.load(taps, 48))),
  );
}

/**
 * Resamples at positions start + n·step into I/Q pairs. `taps` holds 16 taps for each of 128 fractions of a sample;
 * tap 7 weighs the sample at or before the position.
 */
export function interpolate(re: usize, im: usize, start: f64, step: f64, count: i32, taps: usize, pairs: usize): void {
  // Positions are fixed-point with 32 bits of fraction, whose top 7 pick the taps.
  const fixedStep = <i64>(step * 4294967296.0);
  let position = <i64>((start - 7) * 4294967296.0);
  for (const end = pairs + <usize>count * 8; pairs < end; pairs += 8, position += fixedStep) {
    const at = <usize>(position >> 32) * 4,
      phase = taps + ((<usize>(position >> 25)) & 127) * 64;
    const sumRe = dot16(re + at, phase),
      sumIm = dot16(im + at, phase);
    const halves = add(evenLanes(sumRe, sumIm), oddLanes(sumRe, sumIm));
    const mixed = v128.shuffle<f32>(halves, halves, 0, 2, 1, 3);
    v128.store64_lane(pairs, add(mixed, highHalves(mixed, mixed)), 0);
  }
}
