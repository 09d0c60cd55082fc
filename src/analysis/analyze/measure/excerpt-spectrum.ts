/** What the spectrum of one excerpt says: power, occupied bandwidth and spill into the adjacent channels. */
import type { Samples } from "../../../../dsp/channelize/band-extractor.js";
import { median, peakIndex, peakOffset, sum } from "../../../../dsp/math/statistics.js";
import { occupiedBand } from "../../../../dsp/spectrum/band-power.js";
import { averageSpectrum, powerToDb, spectrumSize } from "../../../../dsp/spectrum/power-spectrum.js";
import type { AdjacentPower, SignalView } from "../analysis-types.js";

/** A judgement: fine against any paging bandwidth, while a short burst still fills several frames. */
const BIN_HZ = 50;
/** The noise bandwidth of the Blackman-Harris window. */
const WINDOW_NOISE_BINS = 2;
/** Wider than the spacing of the lines in any preamble, so that no step falls between two. */
const STEP_HZ = 1700;
/** Follows a skirt for 13.6 kHz, about to the middle of the next channel. */
const MAX_STEPS = 8;
/** Power counts from this many standard deviations of the noise, which noise alone passes once in 740 times. */
const SIGMAS = 3;
/** Occupied bandwidth is by convention the band that holds 99 % of the power. */
const SHARE_OUTSIDE = 0.01;

export class ExcerptSpectrum {
  /** Noise in one hertz. */
  readonly noiseDensity: number;
  /** The signal alone. */
  readonly power: number;
  /** The band that holds 99 % of it. */
  readonly lowHz: number;
  readonly highHz: number;
  readonly centroidHz: number;
  private readonly bins: Float32Array;
  private readonly binHz: number;
  private readonly seconds: number;

  /** `rough` is where the signal is known to be, and `usableHz` how far the excerpt is flat. All are offsets in it. */
  constructor(
    { iq, sampleRateHz }: Samples,
    rough: { lowHz: number; highHz: number; noiseDensity: number },
    private readonly usableHz: [number, number],
  ) {
    const size = Math.max(16, Math.min(spectrumSize(sampleRateHz, BIN_HZ), 2 ** Math.floor(Math.log2(iq.length / 8))));
    this.bins = averageSpectrum(iq, { sampleRateHz, size, hop: size / 4 });
    this.binHz = sampleRateHz / size;
    this.seconds = iq.length / 2 / sampleRateHz;

    // The noise beside the signal is the more exact figure, unless skirts, neighbours or a roll-off spoil it.
    const beside = [
      ...this.slice(usableHz[0], rough.lowHz - STEP_HZ),
      ...this.slice(rough.highHz + STEP_HZ, usableHz[1]),
    ];
    const local = median(beside) / this.binHz / (1 - 1 / (3 * this.seconds * this.binHz));
    this.noiseDensity =
      local < 1.15 * rough.noiseDensity && local > 0.6 * rough.noiseDensity ? local : rough.noiseDensity;

    const first = this.binAt(this.skirtEnd(rough.lowHz, -STEP_HZ));
    const excess = this.bins
      .slice(first, this.binAt(this.skirtEnd(rough.highHz, STEP_HZ)) + 1)
      .map((power) => power - this.noiseDensity * this.binHz);
    this.power = Math.max(sum(excess), 1e-20);
    const offsetHz = (index: number): number => (first + index - size / 2) * this.binHz;
    this.centroidHz = offsetHz(
      Math.max(0, Math.min(excess.length, sum(excess.map((power, index) => power * index)) / this.power)),
    );
    const { low, high } = occupiedBand(excess, SHARE_OUTSIDE);
    this.lowHz = offsetHz(low - 0.5);
    this.highHz = Math.max(offsetHz(high - 0.5), this.lowHz + this.binHz);
  }

  /** The strongest line from `lowHz` to `highHz`, and the power in it. */
  line(lowHz: number, highHz: number): { offsetHz: number; power: number; widthHz: number } {
    const { bins } = this;
    const peak = Math.max(1, Math.min(bins.length - 2, peakIndex(bins, this.binAt(lowHz), this.binAt(highHz))));
    const [before, middle, after] = Array.from(bins.subarray(peak - 1, peak + 2), powerToDb);
    const offsetHz = (peak + peakOffset(before, middle, after) - bins.length / 2) * this.binHz;
    const reachHz = 3 * this.binHz;
    return { offsetHz, power: this.excess(offsetHz - reachHz, offsetHz + reachHz), widthHz: 2 * reachHz };
  }

  /** Left out if too little of that channel lies in the capture. */
  adjacent(carrierHz: number, offset: number, channelHz: number): AdjacentPower | undefined {
    const lowHz = Math.max(this.usableHz[0], carrierHz + offset - channelHz / 2);
    const highHz = Math.min(this.usableHz[1], carrierHz + offset + channelHz / 2);
    const bandwidth = highHz - lowHz;
    if (bandwidth < channelHz / 3) return undefined;
    const spill = this.excess(lowHz, highHz);
    // The level of the noise is itself uncertain, and all the more where the radio's passband is not flat.
    const least = SIGMAS * this.scatter(bandwidth) + 0.15 * this.noiseDensity * bandwidth;
    const upperBound = spill < least;
    return {
      offset,
      bandwidth,
      dbc: powerToDb((upperBound ? least + Math.max(0, spill) : spill) / this.power),
      upperBound,
    };
  }

  view(carrierHz: number): SignalView["spectrum"] {
    const first = this.binAt(this.usableHz[0]);
    const bins = this.slice(...this.usableHz);
    return {
      offsetsHz: bins.map((_, index) => (first + index - this.bins.length / 2) * this.binHz - carrierHz),
      levelsDbc: bins.map((power) => powerToDb((WINDOW_NOISE_BINS * power) / this.power)),
      resolutionHz: WINDOW_NOISE_BINS * this.binHz,
    };
  }

  private binAt(offsetHz: number): number {
    const withinHz = Math.max(this.usableHz[0], Math.min(this.usableHz[1], offsetHz));
    return Math.max(0, Math.min(this.bins.length - 1, Math.round(withinHz / this.binHz) + this.bins.length / 2));
  }

  private slice(lowHz: number, highHz: number): Float32Array {
    return this.bins.subarray(this.binAt(lowHz), this.binAt(highHz));
  }

  private excess(lowHz: number, highHz: number): number {
    const bins = this.slice(lowHz, highHz);
    return sum(bins) - bins.length * this.binHz * this.noiseDensity;
  }

  /** One standard deviation of the noise power measured in a band. */
  private scatter(bandwidthHz: number): number {
    return this.noiseDensity * Math.sqrt(bandwidthHz / this.seconds);
  }

  /** Steps outward until the skirt sinks into the noise, or rises again towards a neighbour. */
  private skirtEnd(fromHz: number, stepHz: number): number {
    let least = Infinity;
    for (let step = 0; step < MAX_STEPS; step++) {
      const [nearHz, farHz] = [fromHz + step * stepHz, fromHz + (step + 1) * stepHz];
      const power = this.excess(Math.min(nearHz, farHz), Math.max(nearHz, farHz));
      if (power < SIGMAS * this.scatter(STEP_HZ) || power > 3 * least) return nearHz;
      least = Math.min(least, power);
    }
    return fromHz + MAX_STEPS * stepHz;
  }
}
