// What a receiving radio adds by itself. Each is a fault as in channel.js: (iq, rateHz, random), changing the IQ in place.
import { fromDb, modulate, peakOf } from "./modulation.js";

/**
 * Bare carriers, each `{offsetHz, levelDb, driftHzPerSecond, startSeconds}`. A carrier is at `offsetHz` halfway through
 * the scene, and `levelDb` over the strongest wanted signal.
 */
export const spurs =
  (...carriers) =>
  (iq, rateHz) => {
    const peak = peakOf(iq);
    for (const { levelDb, startSeconds = 0, ...how } of carriers) {
      const carrier = modulate(new Float32Array(iq.length / 2), rateHz, { amplitude: peak * fromDb(levelDb), ...how });
      for (let index = 2 * Math.round(startSeconds * rateHz); index < iq.length; index++) iq[index] += carrier[index];
    }
  };

/**
 * Q differs from I in gain, in phase and, by a small share of a sample, in delay. The last makes the mirror image vary
 * across the span.
 */
export const imbalance =
  ({ gainDb = 0, phaseDegrees = 0, delaySamples = 0 }) =>
  (iq) => {
    const [cos, sin] = [Math.cos, Math.sin].map((wave) => fromDb(gainDb) * wave((phaseDegrees * Math.PI) / 180));
    for (let index = 0, before = 0; index < iq.length; index += 2) {
      const q = cos * iq[index + 1] + sin * iq[index];
      iq[index + 1] = q + delaySamples * (before - q);
      before = q;
    }
  };

/** Too much gain: I and Q are each cut off `overdriveDb` under the peak. Noise must have been added already. */
export const clipping = (overdriveDb) => (iq) => {
  const limit = peakOf(iq) / fromDb(overdriveDb);
  for (let index = 0; index < iq.length; index++) iq[index] = Math.max(-limit, Math.min(limit, iq[index]));
};
