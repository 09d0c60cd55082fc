// An FFT by decimation in frequency, in place, with radices 4, 3 and 2. The passes run four transforms at once, one in
// each lane. A single long transform treats its four polyphase parts as those lanes, and joins them in a last pass.
//
// A plan is 32-bit words: lane length, address of the joining twiddles, address of each bin's place in bytes after the
// passes, then (radix, twiddle address) for each pass.
import {
  add,
  evenLanes,
  highHalves,
  lowHalves,
  mul,
  oddLanes,
  productIm,
  productRe,
  QUAD,
  splatAt,
  storeQuad,
  sub,
} from "./simd";

/** A stretch this long stays in the first-level cache, so it is taken through all its passes before the next. */
const CACHED_BYTES: usize = 16384;

function storeTurned(at: usize, re: v128, im: v128, twiddle: usize): void {
  const cos = splatAt(twiddle),
    sin = splatAt(twiddle + 4);
  storeQuad(at, productRe(re, im, cos, sin), productIm(re, im, cos, sin));
}

/** The four quads of one butterfly lie `part` bytes apart. */
function butterfly4(a: usize, part: usize, twiddle: usize, isTurned: bool): void {
  const b = a + part,
    c = b + part,
    d = c + part;
  const aRe = v128.load(a),
    aIm = v128.load(a, 16),
    cRe = v128.load(c),
    cIm = v128.load(c, 16);
  const evenSumRe = add(aRe, cRe),
    evenSumIm = add(aIm, cIm),
    evenGapRe = sub(aRe, cRe),
    evenGapIm = sub(aIm, cIm);
  const bRe = v128.load(b),
    bIm = v128.load(b, 16),
    dRe = v128.load(d),
    dIm = v128.load(d, 16);
  const oddSumRe = add(bRe, dRe),
    oddSumIm = add(bIm, dIm),
    oddGapRe = sub(bRe, dRe),
    oddGapIm = sub(bIm, dIm);
  storeQuad(a, add(evenSumRe, oddSumRe), add(evenSumIm, oddSumIm));
  if (isTurned) {
    storeTurned(c, sub(evenSumRe, oddSumRe), sub(evenSumIm, oddSumIm), twiddle + 8);
    storeTurned(b, add(evenGapRe, oddGapIm), sub(evenGapIm, oddGapRe), twiddle);
    storeTurned(d, sub(evenGapRe, oddGapIm), add(evenGapIm, oddGapRe), twiddle + 16);
  } else {
    storeQuad(c, sub(evenSumRe, oddSumRe), sub(evenSumIm, oddSumIm));
    storeQuad(b, add(evenGapRe, oddGapIm), sub(evenGapIm, oddGapRe));
    storeQuad(d, sub(evenGapRe, oddGapIm), add(evenGapIm, oddGapRe));
  }
}

function butterfly3(a: usize, part: usize, twiddle: usize): void {
  const b = a + part,
    c = b + part,
    half = f32x4.splat(0.5),
    sin60 = f32x4.splat(0.8660254);
  const aRe = v128.load(a),
    aIm = v128.load(a, 16),
    bRe = v128.load(b),
    bIm = v128.load(b, 16),
    cRe = v128.load(c),
    cIm = v128.load(c, 16);
  const sumRe = add(bRe, cRe),
    sumIm = add(bIm, cIm),
    gapRe = mul(sub(bRe, cRe), sin60),
    gapIm = mul(sub(bIm, cIm), sin60),
    midRe = sub(aRe, mul(sumRe, half)),
    midIm = sub(aIm, mul(sumIm, half));
  storeQuad(a, add(aRe, sumRe), add(aIm, sumIm));
  storeTurned(b, add(midRe, gapIm), sub(midIm, gapRe), twiddle);
  storeTurned(c, sub(midRe, gapIm), add(midIm, gapRe), twiddle + 8);
}

function butterfly2(a: usize, part: usize, twiddle: usize): void {
  const aRe = v128.load(a),
    aIm = v128.load(a, 16),
    bRe = v128.load(a + part),
    bIm = v128.load(a + part, 16);
  storeQuad(a, add(aRe, bRe), add(aIm, bIm));
  storeTurned(a + part, sub(aRe, bRe), sub(aIm, bIm), twiddle);
}

/** Splits each transform of `span` bytes, from `data` up to `end`, into as many as the radix. Returns their bytes. */
function split(pass: usize, data: usize, end: usize, span: usize): usize {
  const radix = <usize>load<u32>(pass),
    twiddles = <usize>load<u32>(pass, 4),
    part = span / radix;
  if (radix === 4 && part === QUAD) for (; data < end; data += 4 * QUAD) butterfly4(data, QUAD, 0, false);
  else if (radix === 4) {
    for (; data < end; data += span) {
      butterfly4(data, part, 0, false);
      for (let at = data + QUAD, stop = data + part, twiddle = twiddles + 24; at < stop; at += QUAD, twiddle += 24)
        butterfly4(at, part, twiddle, true);
    }
  } else if (radix === 3) {
    for (; data < end; data += span)
      for (let at = data, stop = data + part, twiddle = twiddles; at < stop; at += QUAD, twiddle += 16)
        butterfly3(at, part, twiddle);
  } else {
    for (; data < end; data += span)
      for (let at = data, stop = data + part, twiddle = twiddles; at < stop; at += QUAD, twiddle += 8)
        butterfly2(at, part, twiddle);
  }
  return part;
}

function runPasses(pass: usize, data: usize, bytes: usize): void {
  const end = data + bytes;
  for (let span = bytes; span > QUAD; pass += 8) {
    span = split(pass, data, end, span);
    if (bytes <= CACHED_BYTES) continue;
    for (; data < end; data += span) runPasses(pass + 8, data, span);
    return;
  }
}

export function placesOf(plan: usize): usize {
  return <usize>load<u32>(plan, 8);
}

/** Four transforms at once. The bins are left at the plan's places. */
export function laneFft(plan: usize, data: usize): void {
  runPasses(plan + 12, data, <usize>load<u32>(plan) * QUAD);
}

function storeJoined(
  evenSum: v128,
  evenGap: v128,
  oddSum: v128,
  turned: v128,
  low: usize,
  high: usize,
  quarter: usize,
): void {
  v128.store(low, add(evenSum, oddSum));
  v128.store(high, sub(evenSum, oddSum));
  v128.store(low + quarter, add(evenGap, turned));
  v128.store(high + quarter, sub(evenGap, turned));
}

/** One transform, from quads, which it overwrites, to separate real and imaginary arrays. `centered` puts 0 Hz in the middle. */
export function fft(plan: usize, data: usize, outRe: usize, outIm: usize, centered: bool): void {
  laneFft(plan, data);
  const quarter = <usize>load<u32>(plan) * 4,
    places = placesOf(plan),
    low: usize = centered ? 2 * quarter : 0,
    high = 2 * quarter - low;
  // Four bins at a time are transposed, so that a to d each hold one polyphase part.
  for (let at: usize = 0, twiddle = <usize>load<u32>(plan, 4); at < quarter; at += 16, twiddle += 3 * QUAD) {
    const first = data + load<u32>(places + at),
      second = data + load<u32>(places + at, 4),
      third = data + load<u32>(places + at, 8),
      fourth = data + load<u32>(places + at, 12);
    const lowRe = lowHalves(v128.load(first), v128.load(second)),
      laterLowRe = lowHalves(v128.load(third), v128.load(fourth)),
      lowIm = lowHalves(v128.load(first, 16), v128.load(second, 16)),
      laterLowIm = lowHalves(v128.load(third, 16), v128.load(fourth, 16));
    const aRe = evenLanes(lowRe, laterLowRe),
      aIm = evenLanes(lowIm, laterLowIm),
      bRe = turnedRe(oddLanes(lowRe, laterLowRe), oddLanes(lowIm, laterLowIm), twiddle),
      bIm = turnedIm(oddLanes(lowRe, laterLowRe), oddLanes(lowIm, laterLowIm), twiddle);
    const highRe = highHalves(v128.load(first), v128.load(second)),
      laterHighRe = highHalves(v128.load(third), v128.load(fourth)),
      highIm = highHalves(v128.load(first, 16), v128.load(second, 16)),
      laterHighIm = highHalves(v128.load(third, 16), v128.load(fourth, 16));
    const cRe = turnedRe(evenLanes(highRe, laterHighRe), evenLanes(highIm, laterHighIm), twiddle + QUAD),
      cIm = turnedIm(evenLanes(highRe, laterHighRe), evenLanes(highIm, laterHighIm), twiddle + QUAD),
      dRe = turnedRe(oddLanes(highRe, laterHighRe), oddLanes(highIm, laterHighIm), twiddle + 2 * QUAD),
      dIm = turnedIm(oddLanes(highRe, laterHighRe), oddLanes(highIm, laterHighIm), twiddle + 2 * QUAD);
    storeJoined(
      add(aRe, cRe),
      sub(aRe, cRe),
      add(bRe, dRe),
      sub(bIm, dIm),
      outRe + low + at,
      outRe + high + at,
      quarter,
    );
    storeJoined(
      add(aIm, cIm),
      sub(aIm, cIm),
      add(bIm, dIm),
      sub(dRe, bRe),
      outIm + low + at,
      outIm + high + at,
      quarter,
    );
  }
}

function turnedRe(re: v128, im: v128, twiddle: usize): v128 {
  return productRe(re, im, v128.load(twiddle), v128.load(twiddle, 16));
}

function turnedIm(re: v128, im: v128, twiddle: usize): v128 {
  return productIm(re, im, v128.load(twiddle), v128.load(twiddle, 16));
}

export function interleaveQuads(re: usize, im: usize, count: i32, to: usize): void {
  for (let at: usize = 0; at < <usize>count * 4; at += 16, to += QUAD)
    storeQuad(to, v128.load(re + at), v128.load(im + at));
}
