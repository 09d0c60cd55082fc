/**
 * Tells whether a band holds one FM signal well above the noise, whatever its waveform. That signal's share of the power
 * is √(2 - kurtosis), the M2M4 estimator.
 *
 * In: the tuner's baseband between two times in seconds. Out: that signal's power, where full scale is 1.
 */
import type { Tuner } from "../channelize/tuner.js";

/** About this many samples are taken, spread over the whole time. */
const SAMPLES = 320;
/** Under this share a discriminator gives mostly clicks. It is a kurtosis 3.2 σ under that of noise. */
const MIN_SHARE = 0.6;
/** The Es/N0 under which a discriminator reads no better than tones that fit badly. A judgement: 15 dB. */
const MIN_SYMBOL_SNR = 32;

/** 0 if there is no such signal, or it is too weak for a discriminator at a given symbol rate. */
export function steadyPower(tuner: Tuner, fromSeconds: number, toSeconds: number, baud = 0): number {
  const { kernels } = tuner.workspace;
  tuner.cover(fromSeconds, toSeconds);
  const first = Math.ceil(tuner.indexAt(fromSeconds));
  const length = Math.ceil(tuner.indexAt(toSeconds)) - first;
  const stride = Math.max(1, Math.floor(length / SAMPLES));
  const count = Math.ceil(length / stride);
  const re = tuner.re.byteOffset + 4 * first;
  const im = tuner.im.byteOffset + 4 * first;
  const share = Math.sqrt(2 - kernels.envelopeKurtosis(re, im, 4 * stride, count));
  const isStrong = share * 2 * tuner.cutoffHz >= MIN_SYMBOL_SNR * (1 - share) * baud;
  return share > MIN_SHARE && isStrong ? share * kernels.meanPower(re, im, 4 * stride, count) : 0;
}
