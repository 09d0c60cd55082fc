// Builds IQ scenes with known answers, and surveys them in this process.
import { findingsOf } from "../../src/analysis/survey/findings.js";
import { captureSurvey } from "../../src/analysis/survey/inputs/from-capture.js";

export const CENTER_HZ = 450e6;
export const SETTINGS = { rasterHz: 12_500, channelsOfInterestHz: [], busy: {} };

export function randomSource(seed) {
  return () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0;
    return (seed + 0.5) / 2 ** 32;
  };
}

/** Each gives the deviation in Hz at a time in seconds. */
export const carrier = () => 0;
export function fsk(baud, deviationHz, seed = 7) {
  const bits = Array.from({ length: 4099 }, randomSource(seed)).map((value) => (value < 0.5 ? -1 : 1));
  const at = (symbols) => bits[Math.floor(symbols) % bits.length];
  // Each edge is a raised cosine a third of a bit long.
  return (t) => {
    const blend = (1 - Math.cos(Math.PI * Math.min(1, 3 * ((t * baud) % 1)))) / 2;
    return deviationHz * (at(t * baud) * (1 - blend) + at(t * baud + 1) * blend);
  };
}
export function voice() {
  const random = randomSource(3);
  const tones = Array.from({ length: 24 }, () => [300 + 2200 * random() ** 2, 7 * random()]);
  return (t) =>
    (0.6 + 0.4 * Math.sin(19 * t)) *
    tones.reduce((sum, [hz, phase]) => sum + 400 * Math.sin(2 * Math.PI * hz * t + phase), 0);
}
/** A fast sweep fills its width evenly. */
export const wideband = (widthHz) => (t) => widthHz * (((t * 1237) % 1) - 0.5);

/** `noiseDbfs` is the noise in the whole span. A signal is `{offsetHz, dbfs, modulation, on: [[from, to], ...]}`. */
export function scene({ rate = 256_000, seconds = 1, noiseDbfs = -50, dc = 0, signals = [], seed = 1 }) {
  const iq = new Float32Array(2 * Math.round(rate * seconds));
  const random = randomSource(seed);
  for (let index = 0; index < iq.length; index += 2) {
    const [size, angle] = [10 ** (noiseDbfs / 20) * Math.sqrt(-Math.log(random())), 2 * Math.PI * random()];
    iq[index] = dc + size * Math.cos(angle);
    iq[index + 1] = dc + size * Math.sin(angle);
  }
  for (const { offsetHz, dbfs, modulation = carrier, on = [[-1, seconds + 1]] } of signals) {
    for (const [from, to] of on) {
      for (let n = Math.max(0, Math.round(from * rate)), phase = 0; n < Math.min(to, seconds) * rate; n++) {
        const size = 10 ** (dbfs / 20) * Math.min(1, (n / rate - from) / 0.002, (to - n / rate) / 0.002);
        phase += (2 * Math.PI * (offsetHz + modulation(n / rate))) / rate;
        iq[2 * n] += size * Math.cos(phase);
        iq[2 * n + 1] += size * Math.sin(phase);
      }
    }
  }
  return { iq, rate };
}

export async function surveyOf(
  { iq, rate },
  settings = {},
  { chunkSamples = 50_000, segments = [{ startSample: 0 }], ...questions } = {},
) {
  const bytes = new Uint8Array(iq.buffer);
  const capture = {
    name: "scene",
    info: { format: "cf32", sampleRateHz: rate, centerHz: CENTER_HZ },
    segments,
    warnings: [],
    async *read() {
      for (let at = 0; at < bytes.length; at += 8 * chunkSamples) yield bytes.subarray(at, at + 8 * chunkSamples);
    },
  };
  const job = captureSurvey(capture, { ...SETTINGS, ...settings });
  await job.run(() => {}, new AbortController().signal);
  return findingsOf(job.surveyor.result(true), {
    channelsHz: settings.channelsOfInterestHz ?? [],
    top: 100,
    ...questions,
  });
}

export const channelAt = (survey, offsetHz) =>
  survey.channels.find(({ frequency }) => frequency === CENTER_HZ + offsetHz);
/** For `toMatchObject`. */
export const near = (wanted, within) => ({
  $$typeof: Symbol.for("jest.asymmetricMatcher"),
  asymmetricMatch: (value) => Math.abs(value - wanted) <= within,
  toAsymmetricMatcher: () => `${wanted} ± ${within}`,
});
