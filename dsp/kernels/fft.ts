// Stockham FFT with radices 4, 3 and 2. The passes run four transforms at once, one in each lane. A single long
// transform treats its four polyphase parts as those lanes, and joins them in a last pass.
//
// A plan is 32-bit words: lane length, address of the joining twiddles, then (radix, twiddle address) for each pass.
import { add, mul, productIm, productRe, QUAD, splatAt, storeQuad, sub, transpose } from "./simd";

function storeTurned(at: usize, re: v128, im: v128, twiddle: usize): void {
  const cos = splatAt(twiddle),
    sin = splatAt(twiddle + 4);
  storeQuad(at, productRe(re, im, cos, sin), productIm(re, im, cos, sin));
}

function radix4(from: usize, to: usize, twiddle: usize, part: usize, run: usize): void {
  for (const end = from + part; from < end; to += 3 * run, twiddle += 24) {
    for (const stop = from + run; from < stop; from += QUAD, to += QUAD) {
      const b = from + part,
        c = b + part,
        d = c + part;
      const aRe = v128.load(from),
        aIm = v128.load(from, 16),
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
      storeQuad(to, add(evenSumRe, oddSumRe), add(evenSumIm, oddSumIm));
      storeTurned(to + 2 * run, sub(evenSumRe, oddSumRe), sub(evenSumIm, oddSumIm), twiddle + 8);
      storeTurned(to + run, add(evenGapRe, oddGapIm), sub(evenGapIm, oddGapRe), twiddle);
      storeTurned(to + 3 * run, sub(evenGapRe, oddGapIm), add(evenGapIm, oddGapRe), twiddle + 16);
    }
  }
}

function radix3(from: usize, to: usize, twiddle: usize, part: usize, run: usize): void {
  const half = f32x4.splat(0.5),
    sin60 = f32x4.splat(0.8660254);
  for (const end = from + part; from < end; to += 2 * run, twiddle += 16) {
    for (const stop = from + run; from < stop; from += QUAD, to += QUAD) {
      const b = from + part,
        c = b + part;
      const aRe = v128.load(from),
        aIm = v128.load(from, 16);
      const bRe = v128.load(b),
        bIm = v128.load(b, 16),
        cRe = v128.load(c),
        cIm = v128.load(c, 16);
      const sumRe = add(bRe, cRe),
        sumIm = add(bIm, cIm);
      const gapRe = mul(sub(bRe, cRe), sin60),
        gapIm = mul(sub(bIm, cIm), sin60);
      const midRe = sub(aRe, mul(sumRe, half)),
        midIm = sub(aIm, mul(sumIm, half));
      storeQuad(to, add(aRe, sumRe), add(aIm, sumIm));
      storeTurned(to + run, add(midRe, gapIm), sub(midIm, gapRe), twiddle);
      storeTurned(to + 2 * run, sub(midRe, gapIm), add(midIm, gapRe), twiddle + 8);
    }
  }
}

/** Always the last pass, where every twiddle is 1. */
function radix2(from: usize, to: usize, part: usize): void {
  for (const end = from + part; from < end; from += QUAD, to += QUAD) {
    const aRe = v128.load(from),
      aIm = v128.load(from, 16),
      bRe = v128.load(from + part),
      bIm = v128.load(from + part, 16);
    storeQuad(to, add(aRe, bRe), add(aIm, bIm));
    storeQuad(to + part, sub(aRe, bRe), sub(aIm, bIm));
  }
}

/** Four transforms at once. Overwrites both buffers and returns the one that holds the result. */
export function laneFft(plan: usize, data: usize, spare: usize): usize {
  const bytes = <usize>load<u32>(plan) * QUAD;
  for (let run = QUAD, pass = plan + 8; run < bytes; pass += 8) {
    const radix = <usize>load<u32>(pass),
      twiddle = <usize>load<u32>(pass, 4);
    if (radix === 4) radix4(data, spare, twiddle, bytes / 4, run);
    else if (radix === 3) radix3(data, spare, twiddle, bytes / 3, run);
    else radix2(data, spare, bytes / 2);
    run *= radix;
    const result = spare;
    spare = data;
    data = result;
  }
  return data;
}

function turnQuad(from: usize, twiddle: usize, to: usize): void {
  const re = v128.load(from),
    im = v128.load(from, 16),
    cos = v128.load(twiddle),
    sin = v128.load(twiddle, 16);
  storeQuad(to, productRe(re, im, cos, sin), productIm(re, im, cos, sin));
}

function joinLanes(a: v128, b: v128, c: v128, d: v128, turned: v128, low: usize, high: usize, quarter: usize): void {
  const evenSum = add(a, c),
    evenGap = sub(a, c),
    oddSum = add(b, d);
  v128.store(low, add(evenSum, oddSum));
  v128.store(low + quarter, add(evenGap, turned));
  v128.store(high, sub(evenSum, oddSum));
  v128.store(high + quarter, sub(evenGap, turned));
}

/** One transform, from quads to separate real and imaginary arrays. `centered` puts 0 Hz in the middle. */
export function fft(plan: usize, data: usize, spare: usize, outRe: usize, outIm: usize, centered: bool): void {
  const quarter = <usize>load<u32>(plan) * 4;
  let from = laneFft(plan, data, spare);
  const work = from === data ? spare : data;
  const low: usize = centered ? 2 * quarter : 0,
    high = 2 * quarter - low;
  for (
    let at: usize = 0, twiddle = <usize>load<u32>(plan, 4);
    at < quarter;
    at += 16, from += 4 * QUAD, twiddle += 4 * QUAD
  ) {
    turnQuad(from, twiddle, work);
    turnQuad(from + QUAD, twiddle + QUAD, work + QUAD);
    turnQuad(from + 2 * QUAD, twiddle + 2 * QUAD, work + 2 * QUAD);
    turnQuad(from + 3 * QUAD, twiddle + 3 * QUAD, work + 3 * QUAD);
    transpose(work, work, QUAD);
    transpose(work + 16, work + 16, QUAD);
    const bRe = v128.load(work, 32),
      bIm = v128.load(work, 48),
      dRe = v128.load(work, 96),
      dIm = v128.load(work, 112);
    joinLanes(
      v128.load(work),
      bRe,
      v128.load(work, 64),
      dRe,
      sub(bIm, dIm),
      outRe + low + at,
      outRe + high + at,
      quarter,
    );
    joinLanes(
      v128.load(work, 16),
      bIm,
      v128.load(work, 80),
      dIm,
      sub(dRe, bRe),
      outIm + low + at,
      outIm + high + at,
      quarter,
    );
  }
}

export function interleaveQuads(re: usize, im: usize, count: i32, to: usize): void {
  for (let at: usize = 0; at < <usize>count * 4; at += 16, to += QUAD)
    storeQuad(to, v128.load(re + at), v128.load(im + at));
}
