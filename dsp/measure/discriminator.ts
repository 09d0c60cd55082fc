/**
 * In: I and Q at baseband, or audio in the real part. Out: one value a sample, in Hz from the centre or in the audio's
 * unit.
 */
import type { Samples } from "../channelize/band-extractor.js";
import { movingMean } from "../math/statistics.js";

/** A demodulated signal that can be read with any amount of smoothing. */
export interface Modulation {
  sampleRateHz: number;
  /** Each value is averaged over `reach` samples either side. It is in Hz if it came from IQ. */
  track(reach: number): Float32Array;
}

/**
 * An FM discriminator: arg Σ x[n] · conj(x[n − 1]). Averaging before the angle is taken keeps it usable near 0 dB
 * SNR, where the angles alone are mostly clicks. Value n belongs half a sample before sample n.
 */
export function discriminate({ iq, sampleRateHz }: Samples): Modulation {
  const real = new Float32Array(iq.length / 2);
  const imaginary = new Float32Array(iq.length / 2);
  for (let n = 1; n < real.length; n++) {
    real[n] = iq[2 * n] * iq[2 * n - 2] + iq[2 * n + 1] * iq[2 * n - 1];
    imaginary[n] = iq[2 * n + 1] * iq[2 * n - 2] - iq[2 * n] * iq[2 * n - 1];
  }
  return {
    sampleRateHz,
    track(reach) {
      const cosines = movingMean(real, reach);
      const track = movingMean(imaginary, reach);
      for (let n = 0; n < track.length; n++)
        track[n] = (Math.atan2(track[n], cosines[n]) * sampleRateHz) / (2 * Math.PI);
      return track;
    },
  };
}

/** Audio that a radio has already demodulated, held in the real part of the samples. */
export function audioModulation({ iq, sampleRateHz }: Samples): Modulation {
  const audio = new Float32Array(iq.length / 2).map((_, n) => iq[2 * n]);
  return { sampleRateHz, track: (reach) => movingMean(audio, reach) };
}
