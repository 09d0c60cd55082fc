/**
 * The spectrum of a short stretch of audio, and what it says of the strongest tone in a band.
 * In: real samples, and frequencies in Hz. Out: powers in the samples' unit squared, where a sine has half its
 * amplitude squared.
 */
import { lowerMedian, peakIndex, peakOffset } from "../math/statistics.js";
import { sharedFft } from "../spectrum/fft.js";

export interface AudioBand {
  lowHz: number;
  highHz: number;
}

export interface Line {
  hz: number;
  power: number;
}

/** Beyond this many cycles a stretch, a tone's own sidelobes are 20 dB down with any taper. */
const OWN_CYCLES = 3;
/** A little over that of a square wave, which has a ninth of the power. */
const MAX_THIRD_HARMONIC_SHARE = 1 / 8;

const windows = new Map<string, Float32Array>();

/** Tukey's window, scaled so that a sine's bin holds its power. A `taper` of 1 is Hann's. */
function windowOf(length: number, taper: number): Float32Array {
  const key = `${length} ${taper}`;
  let window = windows.get(key);
  if (window) return window;
  const scale = Math.SQRT2 / (length * (1 - taper / 2));
  window = new Float32Array(length).map((_, index) => {
    const inside = (2 * Math.min(index + 0.5, length - index - 0.5)) / (taper * length);
    return inside >= 1 ? scale : (scale * (1 - Math.cos(Math.PI * inside))) / 2;
  });
  windows.set(key, window);
  return window;
}

export class AudioSpectrum {
  private readonly window: Float32Array;
  private readonly powers: Float32Array;
  private readonly binHz: number;
  private readonly ownBins: number;

  constructor(
    readonly seconds: number,
    rateHz: number,
    taper: number,
  ) {
    const length = Math.round(seconds * rateHz);
    // Padded by a half or more, so that a peak between two bins is placed well.
    const size = 2 ** Math.ceil(Math.log2(1.5 * length));
    this.window = windowOf(length, taper);
    this.powers = new Float32Array(size / 2);
    this.binHz = rateHz / size;
    this.ownBins = Math.ceil((OWN_CYCLES * size) / length);
  }

  /** Takes `seconds` of samples. */
  load(samples: Float32Array): this {
    const { window, powers } = this;
    const fft = sharedFft(2 * powers.length);
    const { re, im } = fft;
    for (let index = 0; index < window.length; index++) re[index] = samples[index] * window[index];
    re.fill(0, window.length);
    im.fill(0);
    fft.forward();
    for (let bin = 0; bin < powers.length; bin++) powers[bin] = re[bin] * re[bin] + im[bin] * im[bin] + 1e-30;
    return this;
  }

  strongest(band: AudioBand): Line {
    const { powers } = this;
    const bin = peakIndex(powers, ...this.binsOf(band));
    const [before, middle, after] = [Math.log(powers[bin - 1]), Math.log(powers[bin]), Math.log(powers[bin + 1])];
    const offset = peakOffset(before, middle, after);
    return { hz: (bin + offset) * this.binHz, power: Math.exp(middle + ((after - before) * offset) / 4) };
  }

  /** The mean power of the bins that are not the tone's own. */
  meanBeside({ hz }: Line, band: AudioBand): number {
    const { powers, ownBins } = this;
    const [first, last] = this.binsOf(band);
    const own = hz / this.binHz;
    let [total, count] = [0, 0];
    for (let bin = first; bin <= last; bin++) {
      if (Math.abs(bin - own) <= ownBins) continue;
      total += powers[bin];
      count++;
    }
    return total / count;
  }

  /** The greatest power among them, but for as much third harmonic as clipping can give the tone. */
  rival({ hz, power }: Line, band: AudioBand): number {
    const { powers, ownBins } = this;
    const [first, last] = this.binsOf(band);
    const own = hz / this.binHz;
    let rival = 0;
    for (let bin = first; bin <= last; bin++) {
      if (powers[bin] <= rival || Math.abs(bin - own) <= ownBins) continue;
      const isClipping = Math.abs(bin - 3 * own) <= ownBins && powers[bin] <= MAX_THIRD_HARMONIC_SHARE * power;
      if (!isClipping) rival = powers[bin];
    }
    return rival;
  }

  /** The mean power of noise in a bin, from the median, which tones do not raise. */
  noise(band: AudioBand): number {
    const [first, last] = this.binsOf(band);
    return lowerMedian(this.powers.subarray(first, last + 1)) / Math.LN2;
  }

  /** The geometric mean of the bins over their mean: 0.56 for white noise, and near 0 for tones and vowels. */
  flatness(band: AudioBand): number {
    const [first, last] = this.binsOf(band);
    let [total, logs] = [0, 0];
    for (let bin = first; bin <= last; bin++) {
      total += this.powers[bin];
      logs += Math.log(this.powers[bin]);
    }
    const count = last + 1 - first;
    return Math.exp(logs / count) / (total / count);
  }

  private binsOf({ lowHz, highHz }: AudioBand): [number, number] {
    const last = Math.min(this.powers.length - 2, Math.round(highHz / this.binHz));
    return [Math.max(1, Math.round(lowHz / this.binHz)), last];
  }
}
