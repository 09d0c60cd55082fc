// Transmitters whose frequency does not follow their bits. A fault is a function (hz, rateHz, random) that changes the
// frequency of one transmission in place. `channelScene` and `transmit` take a list of them as `keyingFaults`.
// Those of audio.js fit too: `hum` is then FM on the carrier.
import { acCoupled, applySection, muffled } from "./audio.js";

/** Keyed through a capacitor, as on a voice radio's data socket. */
export const sagging = acCoupled;

/** A synthesiser's loop, which overshoots each step and rings at about `naturalHz`. */
export const ringing =
  ({ naturalHz, damping }) =>
  (hz, rateHz) =>
    applySection(hz, rateHz, naturalHz, [0, 2 * damping, 1], [1, 2 * damping, 1]);

/** Noise on the carrier's frequency, mostly under `cornerHz`. */
export const wandering =
  ({ sigmaHz, cornerHz }) =>
  (hz, rateHz, random) => {
    const noise = hz.map(() => random.gaussian());
    noise[0] = 0;
    muffled(cornerHz)(noise, rateHz);
    const gain = sigmaHz / Math.sqrt(noise.reduce((sum, value) => sum + value * value, 0) / noise.length);
    for (let index = 0; index < hz.length; index++) hz[index] += gain * noise[index];
  };
