/** Names a signal in plain words, from its width, its envelope and the shape of its frequency modulation. */
import { extractBand, type Samples } from "../../../dsp/channelize/band-extractor.js";
import { kurtosis, mean, peakIndex, sum } from "../../../dsp/math/statistics.js";
import { findSymbolRate, lineSpectrum } from "../../../dsp/measure/blind-clock.js";
import { discriminate, type Modulation } from "../../../dsp/measure/discriminator.js";
import { PowerSpectrum, spectrumSize } from "../../../dsp/spectrum/power-spectrum.js";

export type SignalClass = "carrier" | "FSK" | "FM voice" | "wideband" | "impulsive" | "unknown";

export interface Classification {
  signalClass: SignalClass;
  /** For FSK whose clock shows; good to about a hertz. */
  symbolRate?: number;
  /** For an unknown signal: its envelope varies as much as that of noise. */
  isNoiseLike?: boolean;
}

export interface SignalBand {
  /** The edges of the signal, as offsets within the samples. */
  lowHz: number;
  highHz: number;
  /** Noise power in one hertz. */
  noiseDensity: number;
}

/** Wider than any signal in a 25 kHz channel, with a margin. */
export const WIDEBAND_HZ = 30_000;
/** Anything shorter is called a pulse. A judgement: it is ten symbols at 512 Bd. */
const MIN_SECONDS = 0.02;
/** Kept either side of a signal. A judgement: more spares its skirts, and lets in more noise. */
const MARGIN_HZ = 1200;
/** A judgement: short against fading, long against modulation. */
const ENVELOPE_BLOCK_SECONDS = 0.02;
/** Noise has 2, and pulses that are on for a share d of the time have 1/d or more. The threshold is a judgement. */
const IMPULSIVE_KURTOSIS = 8;
/** Between filtered phase keying (up to 1.5) and noise (2). */
const NOISE_KURTOSIS = 1.6;
/** In samples either side. They double, so that one suits any symbol rate within a factor of two. */
const SMOOTHING_REACHES = [0, 1, 2, 4, 8, 16];
/** Under a sine's 1.5, which only a signal that rests on two levels can reach. */
const TWO_LEVEL_KURTOSIS = 1.35;
/** Between four levels (1.64) and noise (3). A judgement: higher tries noisier FSK, and more speech. */
const KEYED_KURTOSIS = 2.6;
/**
 * A signal is a test tone if lines hold this share of its power in every stretch this long. Judgements: lower would
 * take idle data for a tone.
 */
const TONAL = { seconds: 0.1, share: 0.7 };

/** Power, and how steady it is: E|s|⁴ / (E|s|²)² is 1 for FM and 2 for noise, once the added noise is taken out. */
function measureEnvelope(
  { iq, sampleRateHz }: Samples,
  noisePower: number,
): { power: number; peakiness: number; signalPeakiness: number } {
  const count = iq.length / 2;
  const blocks = Math.max(1, Math.floor(count / Math.max(200, ENVELOPE_BLOCK_SECONDS * sampleRateHz)));
  const second = new Float64Array(blocks);
  const fourth = new Float64Array(blocks);
  for (let n = 0; n < count; n++) {
    const power = iq[2 * n] ** 2 + iq[2 * n + 1] ** 2;
    const block = Math.floor((n * blocks) / count);
    second[block] += (power * blocks) / count;
    fourth[block] += (power * power * blocks) / count;
  }
  // Block by block, so that fading is not taken for modulation.
  const cumulant = sum(fourth.map((moment, block) => moment - 2 * second[block] ** 2));
  return {
    power: mean(second) - noisePower,
    peakiness: mean(fourth) / mean(second) ** 2,
    signalPeakiness: 2 + cumulant / sum(second.map((power) => (power - noisePower) ** 2)),
  };
}

/** The power in the strongest spectral line, which may wander from one moment to the next. */
function linePower({ iq, sampleRateHz }: Samples, noiseDensity: number): number {
  const size = Math.min(spectrumSize(sampleRateHz, 40), 2 ** Math.floor(Math.log2(iq.length / 2)));
  const lines: number[] = [];
  new PowerSpectrum({ sampleRateHz, size, window: "hann" }, (power) => {
    const peak = peakIndex(power, 2, size - 3);
    lines.push(sum(power.subarray(peak - 2, peak + 3)) - (5 * noiseDensity * sampleRateHz) / size);
  }).push(iq);
  return mean(lines);
}

/** Test tones repeat exactly, which gives a false clock. So does idle data, but not throughout. */
function isTonal(track: Float32Array, sampleRateHz: number): boolean {
  const length = Math.min(track.length, 2 ** Math.round(Math.log2(TONAL.seconds * sampleRateHz)));
  for (let first = 0; first + length <= track.length; first += length) {
    const { power, background } = lineSpectrum(track.subarray(first, first + length));
    if (sum(power.filter((value, bin) => value > 10 * background[bin])) < TONAL.share * sum(power)) return false;
  }
  return true;
}

function crossingsPerSample(track: Float32Array): number {
  const center = mean(track);
  const margin = 0.5 * mean(track.map((value) => Math.abs(value - center)));
  let crossings = 0;
  let side = 1;
  for (const value of track) {
    if (side * (value - center) > -margin) continue;
    side = -side;
    crossings++;
  }
  return crossings / track.length;
}

/** Whether a demodulated signal steps between levels, and at what rate. */
export function findKeying(modulation: Modulation): Classification | undefined {
  const { sampleRateHz } = modulation;
  const views = SMOOTHING_REACHES.map((reach) => ({ reach, track: modulation.track(reach) }));
  const shapes = views.map(({ track }) => kurtosis(track));
  const best = peakIndex(shapes.map((shape) => -shape));
  const isTwoLevel = shapes[best] < TWO_LEVEL_KURTOSIS;
  if (!isTwoLevel && (!(shapes[best] < KEYED_KURTOSIS) || isTonal(views[best].track, sampleRateHz))) return undefined;
  // No signal changes level more often than once a symbol. This rules out the lines of a repeating idle word.
  const crossings = crossingsPerSample(views[best].track);
  const minRate = (isTwoLevel ? 0.8 : 0.4) * crossings * sampleRateHz;
  // Smoothing over a third of a symbol favours the clock's own line over its harmonics.
  const aptReach = Math.min(1 / (12 * crossings), views[best].reach + 1);
  const unfitness = ({ reach }: { reach: number }): number => (reach > aptReach ? reach : -reach);
  for (const { reach, track } of views.toSorted((a, b) => unfitness(a) - unfitness(b))) {
    const symbolRate = findSymbolRate(track, reach, sampleRateHz, minRate);
    if (symbolRate !== undefined) return { signalClass: "FSK", symbolRate };
  }
  return isTwoLevel ? { signalClass: "FSK" } : undefined;
}

/** Give it 0.2 s or more of samples, at any rate, from while the signal is on. Speech needs longer, for its pauses. */
export function classifySignal(samples: Samples, { lowHz, highHz, noiseDensity }: SignalBand): Classification {
  const isBrief = samples.iq.length / 2 < MIN_SECONDS * samples.sampleRateHz;
  const halfWidthHz = (highHz - lowHz) / 2 + MARGIN_HZ;
  const band = extractBand(samples, (lowHz + highHz) / 2, halfWidthHz, Math.max(8000, 4 * halfWidthHz));
  const noisePower = noiseDensity * Math.min(band.sampleRateHz, 2 * halfWidthHz + 0.023 * band.sampleRateHz);
  const { power, peakiness, signalPeakiness } = measureEnvelope(band, noisePower);
  if (isBrief || peakiness > IMPULSIVE_KURTOSIS) return { signalClass: "impulsive" };
  if (highHz - lowHz > WIDEBAND_HZ) return { signalClass: "wideband" };
  if (!(power > 0)) return { signalClass: "unknown" };

  // The allowances grow with the noise, whose level is known only to a few per cent.
  const noiseShare = noisePower / power;
  const lineShare = linePower(band, noiseDensity) / power;
  if (lineShare > Math.max(0.7, 0.95 - 0.15 * noiseShare)) return { signalClass: "carrier" };
  const isSteady = signalPeakiness < 1.12 + Math.min(0.5, 0.3 * noiseShare);
  const keying = isSteady ? findKeying(discriminate(band)) : undefined;
  if (keying) return keying;
  if (isSteady && noiseShare < 0.6) return { signalClass: "FM voice" };
  return signalPeakiness > NOISE_KURTOSIS ? { signalClass: "unknown", isNoiseLike: true } : { signalClass: "unknown" };
}
