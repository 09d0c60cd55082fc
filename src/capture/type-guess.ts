// Tells from the bytes themselves what type of samples they probably are, to explain a mislabelled file.
import type { SampleFormat } from "../../dsp/sample-format.js";
import { toFloat32 } from "./samples.js";

export interface PairStatistics {
  /** Of the first and the second value of each pair, less their means. */
  powers: [number, number];
  /** From -1 to 1; 0 if either is silent. */
  correlation: number;
}

export function pairStatistics(pieces: Float32Array[]): PairStatistics {
  let [count, sumA, sumB, sumAA, sumBB, sumAB] = [0, 0, 0, 0, 0, 0];
  for (const values of pieces) {
    for (let i = 0; i + 1 < values.length; i += 2, count++) {
      const a = values[i];
      const b = values[i + 1];
      sumA += a;
      sumB += b;
      sumAA += a * a;
      sumBB += b * b;
      sumAB += a * b;
    }
  }
  const spread = (product: number, x: number, y: number): number =>
    count > 0 ? product / count - (x * y) / count ** 2 : 0;
  const powers: [number, number] = [spread(sumAA, sumA, sumA), spread(sumBB, sumB, sumB)];
  const scale = Math.sqrt(powers[0] * powers[1]);
  return { powers, correlation: scale > 1e-20 ? spread(sumAB, sumA, sumB) / scale : 0 };
}

/** Integers read as floats are nearly all absurdly large or small. */
function looksLikeFloats(bytes: Uint8Array): boolean {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let [plausible, count] = [0, 0];
  for (let at = 0; at + 4 <= bytes.length; at += 4) {
    const size = Math.abs(view.getFloat32(at, true));
    if (size !== 0) count++;
    if (size > 1e-12 && size < 1e5) plausible++;
  }
  return plausible > 0.9 * count;
}

/** Loud 16-bit audio can pass for floats. But the low half of a true float is nothing like its high half. */
function isSmooth16Bits(bytes: Uint8Array): boolean {
  const { powers, correlation } = pairStatistics([toFloat32(bytes, "s16")]);
  return correlation > 0.9 && powers[0] < 2 * powers[1] && powers[1] < 2 * powers[0];
}

/** In 16-bit samples low and high bytes are spread differently; 8-bit I and Q are spread alike. */
function looksLike16Bits(bytes: Uint8Array): boolean {
  const [lows, highs] = [new Int32Array(32), new Int32Array(32)];
  let [smallHighBytes, smallLowBytes, count] = [0, 0, 0];
  for (let at = 0; at + 1 < bytes.length; at += 2) {
    const [low, high] = [bytes[at], bytes[at + 1]];
    if (low === 0 && high === 0) continue;
    count++;
    lows[low >> 3]++;
    highs[high >> 3]++;
    if (high === 0 || high === 255) smallHighBytes++;
    if (low === 0 || low === 255) smallLowBytes++;
  }
  // A radio's DC offset moves I against Q by a few steps.
  const distanceAt = (shift: number): number =>
    lows.reduce((sum, low, bin) => sum + Math.abs(low - highs[(bin + shift) & 31]), 0) / (2 * count);
  const distance = Math.min(...[-2, -1, 0, 1, 2].map(distanceAt));
  return distance > 0.15 || smallHighBytes - smallLowBytes > 0.3 * count;
}

/** The mean power, and its variance as a share of that squared. */
function envelopeOf(bytes: Uint8Array, format: SampleFormat): { format: SampleFormat; power: number; spread: number } {
  const iq = toFloat32(bytes, format);
  let [sum, sumOfSquares] = [0, 0];
  for (let i = 0; i + 1 < iq.length; i += 2) {
    const power = iq[i] ** 2 + iq[i + 1] ** 2;
    sum += power;
    sumOfSquares += power ** 2;
  }
  const count = iq.length / 2;
  return { format, power: sum / count, spread: (count * sumOfSquares) / sum ** 2 - 1 };
}

/** Read as the wrong type, small values become large, and the steady envelope of a strong FSK signal is lost. */
function guess8Bits(bytes: Uint8Array): SampleFormat | undefined {
  const readings = [envelopeOf(bytes, "cu8"), envelopeOf(bytes, "cs8")];
  const [quieter] = readings.toSorted((a, b) => a.power - b.power);
  if (quieter.power < 0.2) return quieter.format;
  const [steadier, other] = readings.toSorted((a, b) => a.spread - b.spread);
  return steadier.spread < 0.02 && other.spread > 3 * steadier.spread ? steadier.format : undefined;
}

/** The types that the bytes could well be, or none if there is no telling. They must start on a whole sample. */
export function likelyFormats(bytes: Uint8Array): SampleFormat[] {
  if (bytes.length < 4096 || bytes.every((byte) => byte === bytes[0])) return [];
  const isFloat = looksLikeFloats(bytes) && !isSmooth16Bits(bytes);
  if (!isFloat && !looksLike16Bits(bytes)) return [guess8Bits(bytes) ?? []].flat();
  const [iq, audio] = isFloat ? (["cf32", "f32"] as const) : (["cs16", "s16"] as const);
  // Neighbouring audio samples are alike. I and Q are not, though each resembles its own next value.
  const values = toFloat32(bytes, audio);
  if (pairStatistics([values]).correlation > 0.6) return [audio];
  const everyOther = values.filter((_, index) => index % 2 === 0);
  return Math.abs(pairStatistics([everyOther]).correlation) > 0.6 ? [iq] : [iq, audio];
}
