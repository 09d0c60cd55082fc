/**
 * Tells whether a band holds one FM signal well above the noise, whatever its waveform. That signal's share of the power
 * is √(2 - kurtosis), the M2M4 estimator.
 *
 * In: the tuner's baseband between two times in seconds. Out: that signal's power, where full scale is 1.
 */
import type { Tuner } from "../channelize/tuner.js";

/** Each window takes every third sample, for about 30 ms. */
const WINDOW = { samples: 320, stride: 3 };
/** Under this share a discriminator gives mostly clicks. It is a kurtosis 3.2 σ under that of noise. */
const MIN_SHARE = 0.6;

/** The most in any window, or 0 if none holds such a signal. */
export function steadyPower(tuner: Tuner, fromSeconds: number, toSeconds: number): number {
  const { re, im } = tuner;
  const { samples, stride } = WINDOW;
  tuner.cover(fromSeconds, toSeconds);
  const end = tuner.indexAt(toSeconds) - samples * stride;
  let most = 0;
  for (let at = Math.ceil(tuner.indexAt(fromSeconds)); at < end;) {
    let second = 0;
    let fourth = 0;
    for (let sample = 0; sample < samples; sample++, at += stride) {
      const power = re[at] * re[at] + im[at] * im[at];
      second += power;
      fourth += power * power;
    }
    const share = Math.sqrt(2 - (samples * fourth) / (second * second));
    if (share > MIN_SHARE) most = Math.max(most, (share * second) / samples);
  }
  return most;
}
