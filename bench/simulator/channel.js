// What happens to a signal on its way. A fault is a function (iq, rateHz, random) that changes the IQ in place.
import { randomFsk } from "./interference.js";
import { fromDb, modulate, peakOf } from "./modulation.js";
import { Random } from "./random.js";
import { traffic } from "./traffic.js";

export const addNoise = (iq, rateHz, random) => random.addNoise(iq, Math.sqrt(rateHz / 2));

export function mirrored(iq) {
  for (let index = 1; index < iq.length; index += 2) iq[index] = -iq[index];
}

/** Flat Rayleigh fading of unit mean power: 32 echoes from all round a moving receiver. */
export const fading = (dopplerHz) => (iq, rateHz, random) => {
  const echoes = Array.from({ length: 32 }, () => [dopplerHz * Math.cos(random.within(Math.PI)), random.uniform()]);
  const gainAt = (sample) =>
    [Math.cos, Math.sin].map(
      (wave) =>
        echoes.reduce((sum, [hz, turns]) => sum + wave(2 * Math.PI * ((hz * sample) / rateHz + turns)), 0) /
        Math.sqrt(echoes.length),
    );
  const step = Math.ceil(rateHz / dopplerHz / 50);
  for (let start = 0, from = gainAt(0); 2 * start < iq.length; start += step) {
    const to = gainAt(start + step);
    for (let index = start; index < start + step && 2 * index < iq.length; index++) {
      const share = (index - start) / step;
      const re = from[0] + share * (to[0] - from[0]);
      const im = from[1] + share * (to[1] - from[1]);
      const i = iq[2 * index];
      iq[2 * index] = i * re - iq[2 * index + 1] * im;
      iq[2 * index + 1] = i * im + iq[2 * index + 1] * re;
    }
    from = to;
  }
};

/** A second transmitter of the same signal. Its delay is rounded to whole samples. */
export const simulcast =
  ({ levelDb, delayUs, offsetHz }) =>
  (iq, rateHz) => {
    const delay = 2 * Math.round((delayUs / 1e6) * rateHz);
    const beat = modulate(new Float32Array(iq.length / 2), rateHz, { amplitude: fromDb(levelDb), offsetHz });
    for (let index = iq.length - 2; index >= delay; index -= 2) {
      const i = iq[index - delay];
      const q = iq[index - delay + 1];
      iq[index] += i * beat[index] - q * beat[index + 1];
      iq[index + 1] += i * beat[index + 1] + q * beat[index];
    }
  };

/** Single samples at random moments, as ignition sparks give; `levelDb` is over the noise. */
export const impulses =
  ({ perSecond, levelDb }) =>
  (iq, rateHz, random) => {
    const sigma = fromDb(levelDb) * Math.sqrt(rateHz / 2);
    for (
      let sample = 0;
      2 * sample < iq.length;
      sample += Math.ceil((-Math.log(random.uniform()) * rateHz) / perSecond)
    ) {
      iq[2 * sample] += sigma * random.gaussian();
      iq[2 * sample + 1] += sigma * random.gaussian();
    }
  };

/** Random FSK that never stops, on the channel or beside it; `levelDb` is over the strongest wanted signal. */
export const interferer =
  ({ levelDb, offsetHz, baud }) =>
  (iq, rateHz, random) => {
    const amplitude = peakOf(iq) * fromDb(levelDb);
    const other = randomFsk(random, iq.length / 2 / rateHz + 0.01, rateHz, {
      amplitude,
      offsetHz,
      baud,
      riseSeconds: 250e-6,
    });
    for (let index = 0; index < iq.length; index++) iq[index] += other[index];
  };

/** One channel as a radio hears it: `traffic`, then each of `faults`, then noise. */
export function channelScene({ seed, rateHz = 48_000, faults = [], ...how }) {
  const random = new Random(seed);
  const { iq, pages } = traffic(random.fork(), { rateHz, ...how });
  for (const fault of [...faults, addNoise]) fault(iq, rateHz, random.fork());
  return { iq, rateHz, pages };
}
