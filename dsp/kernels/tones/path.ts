// The waveforms of continuous-phase FSK, and correlation along a known path of symbols.
// In: I/Q pairs, `samples` to a symbol, and tones in cycles a symbol. Out: correlations in the unit of the samples.
//
// A "branch" is the waveform from the middle of one symbol to the middle of the next, with phase 0 at its start.
// `templates` holds, for each level left and each of the branch's samples, a quad with the level entered in its lanes;
// one more quad after those samples is the phase at the branch's end.
import { exp, greater, lesser } from "../scalar";
import { add, magnitude, matchIm, matchRe, mul, QUAD, sinTurns, splatAt, storeQuad } from "../simd";

/** The integral of the standard normal distribution function, by the approximation of Zelen and Severo. */
function smoothRamp(z: f64): f64 {
  const density = 0.3989422804014327 * exp(greater(-0.5 * z * z, -80)),
    t = 1 / (1 + 0.33267 * abs(z)),
    tail = density * t * (0.4361836 + t * (-0.1201676 + t * 0.937298));
  return z * (z > 0 ? 1 - tail : tail) + density;
}

/** The ramp of `buildTemplates` for an edge that is rounded by a Gaussian whose σ is `edge` symbols. */
export function buildRamp(samples: i32, edge: f64, ramp: usize): void {
  const before = smoothRamp(-0.5 / edge);
  for (let sample = 0; sample <= samples; sample++, ramp += 8) {
    const time = lesser(1, (<f64>sample + 0.5) / <f64>samples);
    store<f32>(ramp, <f32>time);
    store<f32>(ramp, <f32>(edge * (smoothRamp((time - 0.5) / edge) - before)), 4);
  }
}

/**
 * `ramp` has two floats for each sample and for the end: the time into the branch, and how much of it was spent at the
 * level entered, both in symbols. `tones` is four frequencies in cycles a symbol.
 */
export function buildTemplates(ramp: usize, samples: i32, tones: usize, levels: i32, templates: usize): void {
  const entered = v128.load(tones);
  for (let left = 0; left < levels; left++) {
    const leftTone = load<f32>(tones + left * 4);
    for (let at = ramp; at <= ramp + <usize>samples * 8; at += 8, templates += QUAD) {
      const before = load<f32>(at) - load<f32>(at, 4);
      const turns = add(f32x4.splat(leftTone * before), mul(entered, splatAt(at + 4)));
      storeQuad(templates, sinTurns(add(turns, f32x4.splat(0.25))), sinTurns(turns));
    }
  }
}

/**
 * Correlates I/Q `pairs`, which start at the middle of symbol 0, with the waveform of the levels in `path` (bytes).
 * Lanes 0, 1 and 2 do so `shift` samples early, on time and late. For symbols 1 to count-2 it writes eight floats, all
 * means over the symbol: the three magnitudes, the power, the on-time correlation (re, im), and its second half times
 * the conjugate of its first (re, im).
 */
export function followPath(
  pairs: usize,
  path: usize,
  count: i32,
  samples: i32,
  shift: i32,
  templates: usize,
  out: usize,
): void {
  const shiftBytes = <usize>shift * 8,
    halfBytes = <usize>samples * 4,
    mean = f32x4.splat(1 / <f32>samples),
    zero = f32x4.splat(0);
  let phaseRe = mean,
    phaseIm = zero,
    firstRe = zero,
    firstIm = zero,
    powers = zero;
  for (let symbol = 0; symbol < count - 1; symbol++, out += QUAD) {
    let template =
      templates + <usize>load<u8>(path + symbol) * (samples + 1) * QUAD + <usize>load<u8>(path + symbol, 1) * 4;
    for (let half = 0; half < 2; half++) {
      let sumRe = zero,
        sumIm = zero;
      for (const end = pairs + halfBytes; pairs < end; pairs += 8, template += QUAD) {
        const earlyAndOn = v128.load64_lane(pairs, v128.load64_zero(pairs - shiftBytes), 1),
          late = v128.load64_zero(pairs + shiftBytes);
        const re = v128.shuffle<f32>(earlyAndOn, late, 0, 2, 4, 6),
          im = v128.shuffle<f32>(earlyAndOn, late, 1, 3, 5, 7);
        const cos = splatAt(template),
          sin = splatAt(template + 16);
        sumRe = add(sumRe, matchRe(re, im, cos, sin));
        sumIm = add(sumIm, matchIm(re, im, cos, sin));
        powers = add(powers, mul(earlyAndOn, earlyAndOn));
      }
      const re = matchRe(sumRe, sumIm, phaseRe, phaseIm),
        im = matchIm(sumRe, sumIm, phaseRe, phaseIm);
      if (half === 1) {
        firstRe = re;
        firstIm = im;
        continue;
      }
      const wholeRe = add(firstRe, re),
        wholeIm = add(firstIm, im);
      v128.store(out, magnitude(wholeRe, wholeIm));
      store<f32>(out, (f32x4.extract_lane(powers, 2) + f32x4.extract_lane(powers, 3)) / <f32>samples, 12);
      v128.store32_lane(out, wholeRe, 1, 16);
      v128.store32_lane(out, wholeIm, 1, 20);
      v128.store32_lane(out, matchRe(re, im, firstRe, firstIm), 1, 24);
      v128.store32_lane(out, matchIm(re, im, firstRe, firstIm), 1, 28);
      powers = zero;
    }
    const cos = splatAt(template),
      sin = f32x4.neg(splatAt(template + 16));
    const turnedRe = matchRe(phaseRe, phaseIm, cos, sin);
    phaseIm = matchIm(phaseRe, phaseIm, cos, sin);
    phaseRe = turnedRe;
  }
}
