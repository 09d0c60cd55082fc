/**
 * The noise in each bin of a spectrogram. A low quantile over time sees past signals that come and go, and a
 * morphological opening over frequency removes those that never stop, while keeping the radio's own roll-off.
 */
import { opening } from "../../../../dsp/math/opening.js";
import { peakIndex, quantile, sum } from "../../../../dsp/math/statistics.js";
import { holdsSignal, type NoiseCeiling } from "../../signal/steady-signal.js";

/** Sees past a signal that is on up to 80 % of the time. A judgement: lower is noisier. */
const TIME_QUANTILE = 0.2;
/** For normal noise, how many standard deviations that quantile lies under the mean: Φ⁻¹(0.8). */
const QUANTILE_SIGMAS = 0.84;
/** Its standard error for one observation, in standard deviations: √(0.2 · 0.8) / φ(0.84). */
const QUANTILE_ERROR = 1.43;
/** Bounds the work. It leaves an error of a seventh of one spectrum's scatter. */
const MAX_OBSERVATIONS = 100;
/**
 * Peaks narrower than this are signals: at least one paging signal (16 kHz). The most is a judgement: wider cuts into
 * the radio's roll-off.
 */
const MIN_NARROW_HZ = 16_000;
const MAX_NARROW_HZ = 40_000;
/** Humps up to this wide may be signals. A judgement: from half the span, a hump could as well be the passband. */
const WIDE_SHARE_OF_SPAN = 0.45;
/**
 * A broad hump lower than this is taken for the shape of the passband. A judgement (4 dB): lower would list the ripple
 * of a radio's filter.
 */
const WIDE_SIGNAL_OVER_FLOOR = 2.5;
/**
 * Whatever lies 80 dB under the strongest bin is as likely made by the radio or the arithmetic as received. A
 * judgement.
 */
const DYNAMIC_RANGE = 1e-8;
/** The Hann window spreads DC by one bin, and the detector's smoothing by one more. */
const DC_REACH_BINS = 2;
/**
 * A plateau this wide, flat to 1.5 dB and 15 dB over the floor is filtered noise. Judgements: looser would hide a
 * lasting signal.
 */
const CHANNEL_FILTER = { widthHz: 7000, flatness: 1.4, depth: 30 };
/** Lies in the noise beside a signal that fills up to three quarters of the span. */
const BESIDE_QUANTILE = 0.25;

export interface NoiseFloor {
  noise: Float32Array;
  /** The noise with the DC spike: what a signal must rise over. */
  background: Float32Array;
}

/** Removes every peak narrower than `bins`. The padding makes that hold for a peak at the edge of the span too. */
function withoutPeaks(values: Float32Array, bins: number): Float32Array {
  const width = Math.min(values.length, Math.round(bins));
  const [padded, out, ...scratch] = Array.from({ length: 4 }, () => new Float32Array(values.length + 2 * width));
  padded.set(values, width);
  opening(padded, width, scratch, out);
  return out.subarray(width, width + values.length);
}

/** A capture taken behind a channel filter has a flat plateau of noise round its centre, which is no signal. */
function hasChannelFilter(lasting: Float32Array, floor: Float32Array, binHz: number): boolean {
  const center = lasting.length / 2;
  const reach = CHANNEL_FILTER.widthHz / 2 / binHz;
  const plateau = lasting.filter((_, bin) => Math.abs(bin - center) > DC_REACH_BINS && Math.abs(bin - center) <= reach);
  const lowest = Math.min(...plateau);
  return (
    plateau.length > 0 &&
    lowest > CHANNEL_FILTER.depth * floor[center] &&
    Math.max(...plateau) < CHANNEL_FILTER.flatness * lowest
  );
}

/** `spectra` are independent, and in noise their values scatter by `sigma` of the mean. `rounding` is per bin. */
export function estimateFloor(
  spectra: Float32Array[],
  sigma: number,
  binHz: number,
  rounding: number,
  envelope: NoiseCeiling,
): NoiseFloor {
  const size = spectra[0].length;
  const stride = Math.ceil(spectra.length / MAX_OBSERVATIONS);
  const observed = spectra.filter((_, index) => index % stride === 0);
  const column = new Float32Array(observed.length);
  const lasting = new Float32Array(size).map((_, bin) => {
    for (let index = 0; index < observed.length; index++) column[index] = observed[index][bin];
    return quantile(column, TIME_QUANTILE) / (1 - QUANTILE_SIGMAS * sigma);
  });

  const narrowBins = Math.max(MIN_NARROW_HZ / binHz, Math.min(MAX_NARROW_HZ / binHz, size / 2));
  const narrow = withoutPeaks(lasting, narrowBins);
  const wide = withoutPeaks(lasting, Math.max(narrowBins, WIDE_SHARE_OF_SPAN * size));
  let floor: Float32Array = narrow.map((power, bin) =>
    power > WIDE_SIGNAL_OVER_FLOOR * wide[bin] ? wide[bin] : power,
  );
  if (hasChannelFilter(lasting, floor, binHz)) floor = withoutPeaks(lasting, CHANNEL_FILTER.widthHz / binHz);
  if (holdsSignal(sum(floor), envelope)) {
    // The noise is what shows beside the signal, if that is less than the envelope allows.
    const ceiling = Math.min(quantile(lasting, BESIDE_QUANTILE), envelope.maxNoisePower / size);
    floor = floor.map((power) => Math.min(power, ceiling));
  }

  // An opening follows the troughs of the estimate, about two of its errors down.
  const correction = 1 + (2 * QUANTILE_ERROR * sigma) / Math.sqrt(observed.length);
  const minPower = Math.max(
    rounding,
    DYNAMIC_RANGE * Math.max(...observed.map((spectrum) => spectrum[peakIndex(spectrum)])),
  );
  const noise = floor.map((power) => Math.max(minPower, power * correction));
  // Silence in an unsigned format is half a step of DC, which has a few times the power of the rounding noise.
  const background = noise.map((power, bin) =>
    Math.abs(bin - size / 2) > DC_REACH_BINS ? power : Math.max(power, 1.3 * lasting[bin], 2 * size * rounding),
  );
  return { noise, background };
}
