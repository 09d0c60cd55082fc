/**
 * The symbol clock of an FSK signal. The square of the change in frequency peaks at every edge between symbols, so it
 * holds a spectral line at the symbol rate whose phase marks the edges. This needs no decisions and no known data. In:
 * a demodulated signal, in any unit. Out: the symbol rate in baud, and the first edge in samples.
 */
import { mean, median, peakIndex, quantile, peakOffset } from "../math/statistics.js";
import { averageSpectrum } from "../spectrum/power-spectrum.js";
import type { Modulation } from "./discriminator.js";

export interface BlindClock {
  symbolRate: number;
  /** One standard deviation of `symbolRate`, from the noise beside the line. */
  uncertainty: number;
  /** The first edge between symbols, in samples. */
  firstEdge: number;
}

/** Bounds the work. Longer signals are averaged over several frames. */
const MAX_SPECTRUM_SIZE = 1 << 16;
/** The background is the median of this many bins. A judgement: more is steadier, fewer follows a slope better. */
const BACKGROUND_BINS = 128;
/** Noise power is exponential, so it passes k times its median with a chance of 2⁻ᵏ: here in one bin of about 10⁸. */
const LINE_OVER_BACKGROUND = 27;
/** Edges are capped at this quantile. A judgement: lower resists clicks better, but flattens true edges. */
const EDGE_CEILING_QUANTILE = 0.95;
/** In baud. A judgement: slower lines are more likely fading or the rhythm of speech than a clock. */
const MIN_SYMBOL_RATE = 40;
/**
 * A line at a fraction of the strongest one is the true rate if it has this share of its power. A judgement: lower
 * would take the lines of a repeating word for the clock, higher a harmonic.
 */
const FUNDAMENTAL_SHARE = 0.6;

function edgeStrength(track: Float32Array, reach: number): Float32Array {
  const edges = new Float32Array(track.length);
  for (let n = reach + 1; n < track.length - reach - 1; n++)
    edges[n] = (track[n + reach + 1] - track[n - reach - 1]) ** 2;
  return edges;
}

/** The spectrum of real values from 0 Hz up, and the level between its lines. Only their ratios have a meaning. */
export function lineSpectrum(values: Float32Array): { power: Float32Array; background: Float32Array } {
  const size = Math.max(16, Math.min(MAX_SPECTRUM_SIZE, 2 ** Math.floor(Math.log2(values.length))));
  const iq = new Float32Array(2 * values.length);
  const center = mean(values);
  // Squared hertz can pass what a spectrum takes. A power of two scales them without rounding.
  let peak = 1;
  for (let n = 0; n < values.length; n++) peak = Math.max(peak, Math.abs(values[n]));
  const scale = 2 ** -Math.ceil(Math.log2(peak));
  for (let n = 0; n < values.length; n++) iq[2 * n] = (values[n] - center) * scale;
  const hop = Math.max(1, Math.min(size, values.length - size));
  const power = averageSpectrum(iq, { sampleRateHz: 1, size, hop, window: "hann" }).subarray(size / 2);
  const background = new Float32Array(power.length);
  for (let bin = 0; bin < power.length; bin += BACKGROUND_BINS) {
    background.fill(median(power.subarray(bin, bin + BACKGROUND_BINS)), bin, bin + BACKGROUND_BINS);
  }
  return { power, background };
}

/** The symbol rate, roughly, if the track shows one of `minRate` or more at this much smoothing. */
export function findSymbolRate(
  track: Float32Array,
  reach: number,
  sampleRateHz: number,
  minRate: number,
): number | undefined {
  const { power, background } = lineSpectrum(edgeStrength(track, reach));
  const binHz = sampleRateHz / 2 / power.length;
  const lines = power.map((value, bin) =>
    value > LINE_OVER_BACKGROUND * background[bin] && bin * binHz >= Math.max(minRate, MIN_SYMBOL_RATE)
      ? power[bin - 1] + value + (power[bin + 1] ?? 0)
      : 0,
  );
  const strongest = peakIndex(lines);
  if (lines[strongest] === 0) return undefined;
  const divisor = [8, 7, 6, 5, 4, 3, 2].find(
    (by) => lines[Math.round(strongest / by)] > FUNDAMENTAL_SHARE * lines[strongest],
  );
  return (strongest * binHz) / (divisor ?? 1);
}

/** The edges mixed down by `cyclesPerSample` and summed in blocks, so that trying a nearby rate is cheap. */
function mixDown(
  edges: Float32Array,
  cyclesPerSample: number,
  blockSamples: number,
): (shift: number) => [number, number] {
  const center = mean(edges);
  const sums = new Float64Array(2 * Math.ceil(edges.length / blockSamples));
  for (let n = 0; n < edges.length; n++) {
    const block = 2 * Math.floor(n / blockSamples);
    sums[block] += (edges[n] - center) * Math.cos(2 * Math.PI * cyclesPerSample * n);
    sums[block + 1] -= (edges[n] - center) * Math.sin(2 * Math.PI * cyclesPerSample * n);
  }
  return (shift) => {
    let real = 0;
    let imaginary = 0;
    for (let block = 0; block < sums.length / 2; block++) {
      const angle = -2 * Math.PI * shift * ((block + 0.5) * blockSamples - 0.5);
      const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
      real += sums[2 * block] * cosine - sums[2 * block + 1] * sine;
      imaginary += sums[2 * block] * sine + sums[2 * block + 1] * cosine;
    }
    return [real, imaginary];
  };
}

/** Measures a clock that lies within `tolerance` (a share) of `roughRate`, over samples `first` to `last`. */
export function measureClock(
  modulation: Modulation,
  roughRate: number,
  tolerance: number,
  [first, last]: [number, number],
): BlindClock {
  const { sampleRateHz } = modulation;
  const reach = Math.max(0, Math.round(sampleRateHz / roughRate / 4 - 0.5));
  const edges = edgeStrength(modulation.track(reach), reach).subarray(first, last);
  // Where the signal fades or has ended, noise swings far wider than any edge, and would pull the clock.
  const ceiling = quantile(
    edges.filter((_, n) => n % 7 === 0),
    EDGE_CEILING_QUANTILE,
  );
  for (let n = 0; n < edges.length; n++) edges[n] = Math.min(edges[n], ceiling);
  const { power, background } = lineSpectrum(edges);
  const size = 2 * power.length;
  const [lowBin, highBin] = [-tolerance, tolerance].map((off) =>
    Math.min(power.length - 1, Math.round(((1 + off) * roughRate * size) / sampleRateHz)),
  );
  const line = peakIndex(power, lowBin, highBin);

  // The spectrum places the line to a bin; the whole length, taken at once, places it far closer.
  const rough = line / size;
  const lineAt = mixDown(edges, rough, Math.ceil(size / 64));
  const strength = (shift: number): number => Math.hypot(...lineAt(shift));
  let step = 0.5 / edges.length;
  const steps = Math.ceil(1 / size / step);
  let shift =
    (peakIndex(Array.from({ length: 2 * steps + 1 }, (_, index) => strength((index - steps) * step))) - steps) * step;
  for (let round = 0; round < 3; round++, step /= 4) {
    shift += step * peakOffset(strength(shift - step), strength(shift), strength(shift + step));
  }
  const [real, imaginary] = lineAt(shift);
  const turns = -Math.atan2(imaginary, real) / (2 * Math.PI);
  const period = 1 / (rough + shift);
  const lineSnr = (power[line] / background[line]) * (edges.length / size);
  return {
    symbolRate: sampleRateHz / period,
    // The Cramér-Rao bound for the frequency of a tone.
    uncertainty: (Math.sqrt(6 / lineSnr) * sampleRateHz) / (2 * Math.PI * edges.length),
    firstEdge: (first + (turns + 1) * period) % period,
  };
}
