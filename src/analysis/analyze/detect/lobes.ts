/** Splits one smoothed spectrum into the signals that it holds. */
import type { NoiseFloor } from "./noise-floor.js";

/** What one signal covers in one spectrum. Frequencies are offsets from the centre of the capture. */
export interface Lobe {
  /** Where it has fallen 15 dB, or into the noise. */
  lowHz: number;
  highHz: number;
  centerHz: number;
  power: number;
  noiseDensity: number;
  /** Its highest bin over the noise. */
  contrast: number;
}

/**
 * Dips narrower than twice this, such as those between the lines of a preamble, do not split a signal. Those lie a
 * symbol rate apart: 3200 Hz at most in the standard modes.
 */
const BRIDGE_HZ = 1700;
/**
 * A peak on the skirt of another is a signal of its own if it stands this far over the dip between them. A judgement (7
 * dB): less splits one signal at its ripples, more merges neighbours.
 */
const PROMINENCE = 5;
/** 15 dB under the peak, where a lobe's edges are put. A judgement: lower would let the skirts set the width. */
const CORE_SHARE = 1 / 30;
/** Bins from this level belong to a lobe; noise reaches it in one bin of 740. */
const EDGE_SIGMAS = 3;
/** A lobe counts if one bin reaches this, as noise does in one bin of 5·10⁷. */
const PEAK_SIGMAS = 5.5;
/** Or if its bins together reach this. A judgement, set high because those bins were picked for being high. */
const BROAD_SIGMAS = 9;
/**
 * Lobes that could be the tones of one FSK signal are joined. The spacing is that of ±4.8 kHz and 10 % more; the width
 * and the ratio are judgements against joining neighbours.
 */
const TONES = { spacingHz: 10_600, widthHz: 15_500, powerRatio: 30 };

/** The value of mean-1 gamma noise that is as rare as `sigmas` of normal noise (Wilson and Hilferty). */
const threshold = (sigma: number, sigmas: number): number => (1 - sigma ** 2 / 9 + (sigmas * sigma) / 3) ** 3;

function joinLobes(a: Lobe, b: Lobe): Lobe {
  const power = a.power + b.power;
  return {
    lowHz: Math.min(a.lowHz, b.lowHz),
    highHz: Math.max(a.highHz, b.highHz),
    centerHz: (a.centerHz * a.power + b.centerHz * b.power) / power,
    power,
    noiseDensity: (a.noiseDensity + b.noiseDensity) / 2,
    contrast: Math.max(a.contrast, b.contrast),
  };
}

/** Joins the closest neighbours first, so that two narrow channels side by side each keep their own tones. */
function pairTones(lobes: Lobe[]): Lobe[] {
  for (;;) {
    let closest = { index: -1, spacingHz: TONES.spacingHz };
    for (let index = 0; index + 1 < lobes.length; index++) {
      const [low, high] = [lobes[index], lobes[index + 1]];
      const spacingHz = high.centerHz - low.centerHz;
      const isAlike = Math.max(low.power / high.power, high.power / low.power) < TONES.powerRatio;
      if (spacingHz < closest.spacingHz && isAlike && high.highHz - low.lowHz <= TONES.widthHz)
        closest = { index, spacingHz };
    }
    if (closest.index < 0) return lobes;
    lobes.splice(closest.index, 2, joinLobes(lobes[closest.index], lobes[closest.index + 1]));
  }
}

export class LobeFinder {
  private readonly bridgeBins: number;
  private readonly edgeRatio: number;
  private readonly peakRatio: number;
  /** Power over the background, and the same with its narrow dips filled. */
  private readonly excess: Float32Array;
  private readonly outline: Float32Array;

  /** In noise, the spectra scatter by `sigma` of their mean. */
  constructor(
    size: number,
    private readonly binHz: number,
    private readonly sigma: number,
  ) {
    this.bridgeBins = Math.round(BRIDGE_HZ / binHz);
    this.edgeRatio = threshold(sigma, EDGE_SIGMAS);
    this.peakRatio = threshold(sigma, PEAK_SIGMAS);
    this.excess = new Float32Array(size);
    this.outline = new Float32Array(size);
  }

  /** From the lowest frequency up. */
  find(power: Float32Array, floor: NoiseFloor): Lobe[] {
    const { excess, outline, bridgeBins, edgeRatio } = this;
    const { background } = floor;
    const size = power.length;
    outline.fill(0);
    for (let bin = 0; bin < size; bin++) {
      const over = power[bin] > edgeRatio * background[bin] ? power[bin] - background[bin] : 0;
      excess[bin] = over;
      if (over === 0) continue;
      for (let near = Math.max(0, bin - bridgeBins); near <= Math.min(size - 1, bin + bridgeBins); near++) {
        if (over > outline[near]) outline[near] = over;
      }
    }

    const lobes: Lobe[] = [];
    for (let bin = 0; bin < size;) {
      if (outline[bin] === 0) {
        bin++;
        continue;
      }
      const end = this.endOfLobe(bin, floor);
      const lobe = this.describe(bin, end, floor);
      if (lobe) lobes.push(lobe);
      bin = end;
    }
    return pairTones(lobes);
  }

  /** The first dip that is deep on both sides. A dip into the noise counts as being just under the edge level. */
  private endOfLobe(first: number, { noise }: NoiseFloor): number {
    const { outline } = this;
    let peak = 0;
    let dip = first;
    let bin = first;
    for (; bin < outline.length && outline[bin] > 0; bin++) {
      const depth = PROMINENCE * Math.max(outline[dip], (this.edgeRatio - 1) * noise[dip]);
      if (peak > depth && outline[bin] > depth) return dip;
      if (outline[bin] > peak) [peak, dip] = [outline[bin], bin];
      else if (outline[bin] < outline[dip]) dip = bin;
    }
    return bin;
  }

  private describe(first: number, end: number, { noise, background }: NoiseFloor): Lobe | undefined {
    const { excess, binHz } = this;
    let peak = first;
    let power = 0;
    let moment = 0;
    let evidence = 0;
    for (let bin = first; bin < end; bin++) {
      if (excess[bin] > excess[peak]) peak = bin;
      power += excess[bin];
      moment += excess[bin] * bin;
      evidence += excess[bin] / background[bin];
    }
    const contrast = excess[peak] / background[peak];
    // Neighbouring bins share their noise: about one in four is independent.
    const isBroad = evidence > BROAD_SIGMAS * this.sigma * Math.sqrt(4 * (end - first));
    if (contrast + 1 < this.peakRatio && !isBroad) return undefined;
    let [low, high] = [first, end - 1];
    while (excess[low] < CORE_SHARE * excess[peak]) low++;
    while (excess[high] < CORE_SHARE * excess[peak]) high--;
    const offsetHz = (bin: number): number => (bin - excess.length / 2) * binHz;
    return {
      lowHz: offsetHz(low - 0.5),
      highHz: offsetHz(high + 0.5),
      centerHz: offsetHz(moment / power),
      power,
      noiseDensity: noise[peak] / binHz,
      contrast,
    };
  }
}
