// Symbols to frequency, and frequency to IQ. It shares nothing with the product's modulator.
// IQ is I then Q in a Float32Array, in units where the noise density N0 is 1 a hertz at every sample rate.

const PHASE_STEPS = 65536;
const CIRCLE = Float32Array.from({ length: 2 * PHASE_STEPS }, (_, index) =>
  (index % 2 ? Math.sin : Math.cos)((2 * Math.PI * (index >> 1)) / PHASE_STEPS),
);

const TAIL_SIGMAS = 5;
const TAIL_STEPS_PER_SIGMA = 1024;
/** The share of a Gaussian that lies beyond each distance from its middle. */
const TAIL = new Float64Array(TAIL_SIGMAS * TAIL_STEPS_PER_SIGMA + 2);
for (let step = TAIL.length - 2; step >= 0; step--) {
  const x = (step + 0.5) / TAIL_STEPS_PER_SIGMA;
  TAIL[step] = TAIL[step + 1] + Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI) / TAIL_STEPS_PER_SIGMA;
}

export const fromDb = (db) => 10 ** (db / 20);
export const amplitudeFor = (ebn0Db, bitRate) => fromDb(ebn0Db) * Math.sqrt(bitRate);

/** The level of runs of `{baud, levels}` at each sample, with Gaussian edges of this 10-90 % rise time. */
export function levelTrack(runs, rateHz, riseSeconds = 100e-6) {
  const seconds = runs.reduce((total, { baud, levels }) => total + levels.length / baud, 0);
  const track = new Float32Array(Math.ceil(seconds * rateHz));
  const sigma = (riseSeconds / 2.563) * rateHz;
  let [edge, previous] = [0, runs[0].levels[0]];
  for (const { baud, levels } of runs) {
    for (const level of levels) {
      const next = edge + rateHz / baud;
      for (let index = Math.ceil(edge); index < next; index++) track[index] += level;
      const reach = level === previous ? 0 : TAIL_SIGMAS * sigma;
      for (let index = Math.ceil(edge - reach); index < edge + reach; index++) {
        const tail = TAIL[Math.round((Math.abs(index - edge) / sigma) * TAIL_STEPS_PER_SIGMA)];
        track[index] += (level - previous) * (index < edge ? tail : -tail);
      }
      [edge, previous] = [next, level];
    }
  }
  return track;
}

/** Frequency-modulates: the carrier is at `offsetHz` halfway through, and `deviationHz` further for a level of 1. */
export function modulate(track, rateHz, { amplitude, deviationHz = 0, offsetHz = 0, driftHzPerSecond = 0 }) {
  const iq = new Float32Array(2 * track.length);
  const [driftPerSample, middle, stepsPerHz] = [driftHzPerSecond / rateHz, track.length / 2, 2 ** 32 / rateHz];
  let phase = 0;
  for (let index = 0; index < track.length; index++) {
    phase = (phase + (track[index] * deviationHz + offsetHz + (index - middle) * driftPerSample) * stepsPerHz) | 0;
    iq[2 * index] = amplitude * CIRCLE[2 * (phase >>> 16)];
    iq[2 * index + 1] = amplitude * CIRCLE[2 * (phase >>> 16) + 1];
  }
  return iq;
}

export function concatenate(pieces) {
  const whole = new Float32Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let filled = 0;
  for (const piece of pieces) {
    whole.set(piece, filled);
    filled += piece.length;
  }
  return whole;
}

export const silence = (seconds, rateHz) => new Float32Array(2 * Math.round(seconds * rateHz));

export function peakOf(values) {
  let peak = 0;
  for (let index = 0; index < values.length; index++) peak = Math.max(peak, Math.abs(values[index]));
  return peak;
}

/** Bytes of 16-bit samples, IQ or audio. */
export function toInt16(values, fullScale = peakOf(values) / 0.9) {
  const samples = new Int16Array(values.length);
  const gain = 32767 / fullScale;
  for (let index = 0; index < values.length; index++) {
    samples[index] = Math.max(-32767, Math.min(32767, Math.floor(values[index] * gain + 0.5)));
  }
  return new Uint8Array(samples.buffer);
}
