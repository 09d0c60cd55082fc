// A "quad" is four complex numbers in 32 bytes: four real parts, then four imaginary parts.
export const QUAD: usize = 32;

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}
export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}
export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}
export function splatAt(at: usize): v128 {
  return v128.load32_splat(at);
}

/** The parts of a·b. */
export function productRe(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return sub(mul(aRe, bRe), mul(aIm, bIm));
}
export function productIm(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return add(mul(aRe, bIm), mul(aIm, bRe));
}

/** The parts of a·conj(b). */
export function matchRe(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return add(mul(aRe, bRe), mul(aIm, bIm));
}
export function matchIm(aRe: v128, aIm: v128, bRe: v128, bIm: v128): v128 {
  return sub(mul(aIm, bRe), mul(aRe, bIm));
}

export function power(re: v128, im: v128): v128 {
  return add(mul(re, re), mul(im, im));
}
export function magnitude(re: v128, im: v128): v128 {
  return f32x4.sqrt(power(re, im));
}

export function storeQuad(at: usize, re: v128, im: v128): void {
  v128.store(at, re);
  v128.store(at, im, 16);
}

export function evenLanes(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 2, 4, 6);
}
export function oddLanes(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 1, 3, 5, 7);
}
export function lowHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 1, 4, 5);
}
export function highHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 3, 6, 7);
}

export function sumLanes(a: v128): f32 {
  const pairs = add(a, highHalves(a, a));
  return f32x4.extract_lane(pairs, 0) + f32x4.extract_lane(pairs, 1);
}

/** Transposes four vectors that lie `stride` bytes apart. */
export function transpose(from: usize, to: usize, stride: usize): void {
  const a = v128.load(from),
    b = v128.load(from + stride),
    c = v128.load(from + 2 * stride),
    d = v128.load(from + 3 * stride);
  const abLow = lowHalves(a, b),
    cdLow = lowHalves(c, d),
    abHigh = highHalves(a, b),
    cdHigh = highHalves(c, d);
  v128.store(to, evenLanes(abLow, cdLow));
  v128.store(to + stride, oddLanes(abLow, cdLow));
  v128.store(to + 2 * stride, evenLanes(abHigh, cdHigh));
  v128.store(to + 3 * stride, oddLanes(abHigh, cdHigh));
}

/** sin(2π·turns), to about 4e-6: folded into a quarter turn, then a Taylor series. */
export function sinTurns(turns: v128): v128 {
  const halves = f32x4.nearest(add(turns, turns));
  const x = mul(sub(turns, mul(halves, f32x4.splat(0.5))), f32x4.splat(6.2831853));
  const x2 = mul(x, x);
  let series = add(f32x4.splat(-1.0 / 5040), mul(x2, f32x4.splat(1.0 / 362880)));
  series = add(f32x4.splat(1.0 / 120), mul(x2, series));
  series = add(f32x4.splat(-1.0 / 6), mul(x2, series));
  series = add(f32x4.splat(1), mul(x2, series));
  return v128.xor(mul(x, series), i32x4.shl(i32x4.trunc_sat_f32x4_s(halves), 31));
}

/** atan2(im, re) to about 2e-6, and 0 for 0: folded into an eighth of a turn, then a minimax polynomial. */
export function angleOf(re: v128, im: v128): v128 {
  const across = f32x4.abs(re),
    up = f32x4.abs(im),
    x = f32x4.div(f32x4.pmin(across, up), f32x4.pmax(f32x4.pmax(across, up), f32x4.splat(1e-37))),
    x2 = mul(x, x);
  let series = add(f32x4.splat(0.05265332), mul(x2, f32x4.splat(-0.0117212)));
  series = add(f32x4.splat(-0.11643287), mul(x2, series));
  series = add(f32x4.splat(0.19354346), mul(x2, series));
  series = add(f32x4.splat(-0.33262347), mul(x2, series));
  let angle = mul(x, add(f32x4.splat(0.99997726), mul(x2, series)));
  angle = v128.bitselect(sub(f32x4.splat(1.57079633), angle), angle, f32x4.gt(up, across));
  angle = v128.bitselect(sub(f32x4.splat(3.14159265), angle), angle, f32x4.lt(re, f32x4.splat(0)));
  return v128.xor(angle, v128.and(im, i32x4.splat(0x80000000)));
}
