/**
 * Faults of the recording radio that show in the samples themselves: clipping, DC offset and IQ imbalance. In: I and Q
 * with full scale 1 (audio has Q zero). Out: shares of the samples, linear power, decibels and degrees.
 */
import { isAudio, QUANTUM, type StreamInfo } from "../sample-format.js";

export interface SampleHealth {
  /** The share of samples at the limit, over the whole capture and in its worst twentieth of a second. */
  clippedShare: number;
  worstClippedShare: number;
  meanPower: number;
  /** I and Q, with full scale 1. Zero unless it is steady. */
  dc: [number, number];
  /** Left out unless it stands clear of chance. */
  imbalance?: { gainDb: number; phaseDegrees: number; imageRejectionDb: number };
}

/**
 * A judgement: short enough that one clipped burst stands out, long enough to find the centre of a circle of samples.
 */
const BLOCK_SECONDS = 0.05;
/** Just under 127/128, since 8-bit two's complement reaches 127 one way and 128 the other. */
const AT_LIMIT = 0.992;
/**
 * An unclipped tone touches its limit in I only while Q is near zero. A clipped one slides along it. A tone at AT_LIMIT
 * has √(1 − 0.992²) = 0.13 on the other axis; the rest is a margin for noise.
 */
const OFF_AXIS = 0.3;
/** A judgement: samples that span fewer steps often repeat their highest value by rounding alone. */
const MIN_LIMIT_STEPS = 30;
/** A judgement: the highest value is always reached once, and noise comes near it a few times. */
const MIN_CLIPPED_SAMPLES = 20;

/** Sums over one block, with x = i + jq and p = |x|². A name spells its product: `pxxRe` is Σ p·Re(x²). `peak` is the highest p. */
const NO_SUMS = { count: 0, clipped: 0, peak: 0, i: 0, q: 0, p: 0, pi: 0, pq: 0, xxRe: 0, xxIm: 0, pxxRe: 0, pxxIm: 0 };

export class HealthMeter {
  private readonly blockSamples: number;
  private block = { ...NO_SUMS };
  private samples = 0;
  private energy = 0;
  private limit: number;
  private clipped = { count: 0, offAxis: 0, worstShare: 0 };
  private dc: [number, number] = [0, 0];
  private readonly centers = { weight: 0, i: 0, q: 0, square: 0 };
  private readonly ellipse = { power: 0, re: 0, im: 0, chance: 0, squaredPower: 0, rippleRe: 0, rippleIm: 0 };

  constructor(private readonly info: StreamInfo) {
    this.blockSamples = Math.ceil(info.sampleRateHz * BLOCK_SECONDS);
    // Clean audio has flat tops at any level, so only full scale counts there.
    this.limit = isAudio(info.format) ? 1 : Math.max(1e-9, MIN_LIMIT_STEPS * QUANTUM[info.format]);
  }

  push(iq: Float32Array): void {
    for (let at = 0; at < iq.length;) {
      const part = iq.subarray(at, at + 2 * (this.blockSamples - this.block.count));
      this.accumulate(part);
      at += part.length;
      if (this.block.count === this.blockSamples) this.closeBlock();
    }
  }

  end(): SampleHealth {
    if (this.block.count > 0) this.closeBlock();
    const { count, offAxis, worstShare } = this.clipped;
    const isClipped = count >= MIN_CLIPPED_SAMPLES && (isAudio(this.info.format) || offAxis > count / 10);
    return {
      clippedShare: isClipped ? count / this.samples : 0,
      worstClippedShare: isClipped ? worstShare : 0,
      meanPower: this.energy / Math.max(1, this.samples),
      dc: this.dc,
      imbalance: this.imbalance(),
    };
  }

  private accumulate(iq: Float32Array): void {
    // Locals that start as numbers stay in registers.
    // prettier-ignore
    let peak = 0, sumI = 0, sumQ = 0, p = 0, pi = 0, pq = 0, xxRe = 0, xxIm = 0, pxxRe = 0, pxxIm = 0;
    const dcI = this.dc[0];
    const dcQ = this.dc[1];
    let nearLimit = AT_LIMIT * this.limit;
    for (let n = 0; n < iq.length; n += 2) {
      if (Math.abs(iq[n]) >= nearLimit || Math.abs(iq[n + 1]) >= nearLimit) {
        this.noteLimit(Math.abs(iq[n]), Math.abs(iq[n + 1]));
        nearLimit = AT_LIMIT * this.limit;
      }
      const i = iq[n] - dcI;
      const q = iq[n + 1] - dcQ;
      const power = i * i + q * q;
      const re = i * i - q * q;
      const im = 2 * i * q;
      if (power > peak) peak = power;
      sumI += i;
      sumQ += q;
      p += power;
      pi += power * i;
      pq += power * q;
      xxRe += re;
      xxIm += im;
      pxxRe += power * re;
      pxxIm += power * im;
    }
    const sums = { count: iq.length / 2, i: sumI, q: sumQ, p, pi, pq, xxRe, xxIm, pxxRe, pxxIm };
    for (const name of Object.keys(sums) as (keyof typeof sums)[]) this.block[name] += sums[name];
    this.block.peak = Math.max(this.block.peak, peak);
  }

  /** The limit is the highest value seen, since a radio may clip short of the file's full scale. */
  private noteLimit(i: number, q: number): void {
    const highest = Math.max(i, q);
    if (highest * AT_LIMIT > this.limit) {
      this.limit = highest;
      this.clipped = { count: 0, offAxis: 0, worstShare: 0 };
      this.block.clipped = 0;
    }
    this.clipped.count++;
    this.block.clipped++;
    if (Math.min(i, q) > OFF_AXIS * this.limit) this.clipped.offAxis++;
  }

  private closeBlock(): void {
    const { block, centers, ellipse } = this;
    const { count } = block;
    const [i, q, power] = [block.i / count, block.q / count, block.p / count];
    const [dcI, dcQ] = this.dc;
    const rawPower = power + 2 * (i * dcI + q * dcQ) + dcI ** 2 + dcQ ** 2;
    this.samples += count;
    this.energy += rawPower * count;
    this.clipped.worstShare = Math.max(this.clipped.worstShare, block.clipped / this.blockSamples);

    // The centre of the circle that the samples lie on: their mean would count a signal's own line at 0 Hz as DC.
    const variance = power - i * i - q * q;
    const isConstant = variance <= 1e-9 * power;
    const centerI = dcI + (isConstant ? i : (block.pi / count - power * i) / variance);
    const centerQ = dcQ + (isConstant ? q : (block.pq / count - power * q) / variance);
    // Quiet blocks say most about the offset, and digital silence says nothing.
    const weight = rawPower > 1e-15 ? count / Math.max(rawPower, block.peak) ** 2 : 0;
    centers.weight += weight;
    centers.i += weight * centerI;
    centers.q += weight * centerQ;
    centers.square += weight * (centerI ** 2 + centerQ ** 2);
    const mean: [number, number] = [centers.i / centers.weight, centers.q / centers.weight];
    const meanSquare = mean[0] ** 2 + mean[1] ** 2;
    this.dc = meanSquare > 2 * (centers.square / centers.weight - meanSquare) ? mean : [0, 0];

    const re = block.xxRe - count * (i * i - q * q);
    const im = block.xxIm - count * 2 * i * q;
    ellipse.power += count * variance;
    ellipse.re += re;
    ellipse.im += im;
    ellipse.chance += 2 * count * variance ** 2;
    ellipse.squaredPower += count * power ** 2;
    ellipse.rippleRe += block.pxxRe - power * block.xxRe;
    ellipse.rippleIm += block.pxxIm - power * block.xxIm;
    this.block = { ...NO_SUMS };
  }

  /** E[x²] / E|x|² is zero for a balanced radio, and twice the amplitude of the mirror image otherwise. */
  private imbalance(): SampleHealth["imbalance"] {
    const { power, re, im, chance, squaredPower, rippleRe, rippleIm } = this.ellipse;
    const size = Math.min(0.999, Math.hypot(re, im) / power);
    // FSK exactly on the centre can give E[x²] too, but only a true imbalance makes the envelope follow x².
    const ripple = (rippleRe * re + rippleIm * im) / Math.hypot(re, im) / squaredPower;
    if (!(size * power > 4 * Math.sqrt(chance) && (ripple > size / 4 || size > 0.99))) return undefined;
    const [stretch, skew] = [re, im].map((part) => (size * part) / Math.hypot(re, im));
    return {
      gainDb: 10 * Math.log10((1 + stretch) / (1 - stretch)),
      phaseDegrees: (Math.asin(skew / Math.sqrt(1 - stretch ** 2)) * 180) / Math.PI,
      imageRejectionDb: -20 * Math.log10(size / (1 + Math.sqrt(1 - size ** 2))),
    };
  }
}
