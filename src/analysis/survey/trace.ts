/**
 * The spectrum that a survey shows: average and peak hold on an even grid, whatever tunings it was measured from.
 *
 * Each point holds the power within its own width, so points add up to channels and noise reads true. A tone would be
 * split between two points by the skirts of the FFT window, so each spectral line is first gathered into one.
 */
import { BandPower, type FrequencyRange } from "../../../dsp/spectrum/band-power.js";
import { powerToDb } from "../../../dsp/spectrum/power-spectrum.js";
import { rounded, type SpectrumResult } from "./survey-types.js";

/** A Blackman-Harris window keeps all but 0.01 dB of a tone within this many bins of its peak. */
const LINE_REACH = 3;
/** A peak this many times over the bins round it is a line. A judgement (8 dB): lower would gather noise into lines. */
const LINE_PROMINENCE = 6;
/**
 * A line this near the border of two points, in points, stays with the one that it was given before. A judgement:
 * enough that a steady line does not show in both.
 */
const BORDER = 0.1;

interface Line {
  hz: number;
  power: number;
}

/** Takes the lines out of `power`, leaving what lies under them. */
function liftLines(power: Float32Array, { firstHz, binHz }: BandPower): Line[] {
  const lines: Line[] = [];
  for (let bin = LINE_REACH + 1; bin < power.length - LINE_REACH - 1; bin++) {
    const peak = power[bin];
    const ground = (power[bin - LINE_REACH - 1] + power[bin + LINE_REACH + 1]) / 2;
    if (peak <= LINE_PROMINENCE * ground || peak < power[bin - 1] || peak <= power[bin + 1]) continue;
    let sum = 0;
    let moment = 0;
    for (let near = bin - LINE_REACH; near <= bin + LINE_REACH; near++) {
      const excess = Math.max(0, power[near] - ground);
      power[near] -= excess;
      sum += excess;
      moment += excess * near;
    }
    lines.push({ hz: firstHz + (moment / sum) * binHz, power: sum });
  }
  return lines;
}

export class SpectrumTrace {
  /** The highest power at each point since its reader last cleared it. */
  readonly held: Float32Array;
  private readonly latest: Float32Array;
  private readonly energy: Float64Array;
  private readonly seconds: Float64Array;
  private readonly peak: Float32Array;
  /** `energy`, `seconds` and `peak` since `takeRecent`. */
  private readonly rowEnergy: Float64Array;
  private readonly rowSeconds: Float64Array;
  private readonly rowPeak: Float32Array;
  private ground?: { power: Float32Array; bands: BandPower };

  constructor(
    readonly startHz: number,
    readonly resolutionHz: number,
    points: number,
  ) {
    [this.held, this.latest, this.peak, this.rowPeak] = [0, 1, 2, 3].map(() => new Float32Array(points));
    [this.energy, this.seconds, this.rowEnergy, this.rowSeconds] = [0, 1, 2, 3].map(() => new Float64Array(points));
  }

  /** `power` is the bins of `bands`, when they come straight from the FFT and so have lines to gather. */
  add(bands: BandPower, windows: FrequencyRange[], seconds: number, power?: Float32Array): void {
    const { latest, resolutionHz, startHz } = this;
    let lines: Line[] = [];
    if (power) {
      this.ground ??= { power: new Float32Array(bands.bins), bands: new BandPower(bands.bins, bands.binHz) };
      this.ground.power.set(power);
      this.ground.bands.firstHz = bands.firstHz;
      lines = liftLines(this.ground.power, bands);
      bands = this.ground.bands.set(this.ground.power);
    }
    for (const { lowHz, highHz } of windows) {
      const first = Math.max(0, Math.ceil((lowHz - startHz) / resolutionHz));
      const end = Math.min(latest.length, Math.ceil((highHz - startHz) / resolutionHz));
      for (let point = first, below = bands.below(startHz + (first - 0.5) * resolutionHz); point < end; point++) {
        const next = bands.below(startHz + (point + 0.5) * resolutionHz);
        latest[point] = next - below;
        below = next;
      }
      for (const line of lines) this.place(line, first, end);
      this.accumulate(first, end, seconds);
    }
  }

  /** The levels since the last call. */
  takeRecent(offsetDb: number): SpectrumResult {
    const recent = this.levels(this.rowEnergy, this.rowSeconds, this.rowPeak, offsetDb);
    for (const sums of [this.rowEnergy, this.rowSeconds, this.rowPeak]) sums.fill(0);
    return recent;
  }

  result(offsetDb: number): SpectrumResult {
    return this.levels(this.energy, this.seconds, this.peak, offsetDb);
  }

  private levels(energy: Float64Array, observed: Float64Array, peak: Float32Array, offsetDb: number): SpectrumResult {
    const levelsOf = (powerAt: (point: number) => number): (number | null)[] =>
      Array.from(observed, (seconds, point) => (seconds > 0 ? rounded(powerToDb(powerAt(point)) + offsetDb) : null));
    return {
      start: this.startHz,
      resolution: this.resolutionHz,
      average: levelsOf((point) => energy[point] / observed[point]),
      peak: levelsOf((point) => peak[point]),
      observedSeconds: Array.from(observed, (seconds) => rounded(seconds, 4)),
    };
  }

  private place({ hz, power }: Line, first: number, end: number): void {
    const position = (hz - this.startHz) / this.resolutionHz;
    const lower = Math.max(first, Math.round(position - BORDER));
    const upper = Math.min(end - 1, Math.round(position + BORDER));
    if (lower > upper) return;
    const [nearer, further] = position - lower < 0.5 ? [lower, upper] : [upper, lower];
    this.latest[this.energy[further] > 2 * this.energy[nearer] ? further : nearer] += power;
  }

  private accumulate(first: number, end: number, seconds: number): void {
    const { latest, energy, rowEnergy, rowSeconds, peak, rowPeak, held, seconds: observed } = this;
    for (let point = first; point < end; point++) {
      const power = latest[point];
      energy[point] += power * seconds;
      rowEnergy[point] += power * seconds;
      observed[point] += seconds;
      rowSeconds[point] += seconds;
      if (power > peak[point]) peak[point] = power;
      if (power > rowPeak[point]) rowPeak[point] = power;
      if (power > held[point]) held[point] = power;
    }
  }
}
