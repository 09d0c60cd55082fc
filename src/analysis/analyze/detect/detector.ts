/** Finds signals in a stream of spectra. It holds one stretch of them at a time, to learn the noise before it looks. */
import { median } from "../../../../dsp/math/statistics.js";
import type { NoiseCeiling } from "../../signal/steady-signal.js";
import { type Emission, EmissionFollower } from "./emissions.js";
import { LobeFinder } from "./lobes.js";
import { estimateFloor, type NoiseFloor } from "./noise-floor.js";

/** Spectra averaged on either side. A judgement: more finds weaker signals, and blurs short ones together. */
const REACH_ROWS = 2;
const SMOOTHED_ROWS = 2 * REACH_ROWS + 1;
/**
 * The spectra that one noise floor is learnt from. `cells` bounds memory (16 MB). The rest are judgements: longer sees
 * past long transmissions, shorter follows a change of gain.
 */
const STRETCH = { cells: 4_000_000, seconds: 30, minRows: 100 };
/** −180 dBFS in a bin: far under the rounding noise of 16-bit samples. */
const SILENT_POWER = 1e-18;
/** The variance of Hann-windowed noise power averaged over three bins, for each half-overlapped frame. */
const FRAME_VARIANCE = 0.57;

export interface SpectrumShape {
  size: number;
  binHz: number;
  rowSeconds: number;
  /** Hann-windowed, half-overlapped frames in each spectrum. */
  averages: number;
  /** The noise of rounding the samples, in one bin. */
  minPower: number;
}

export class Detector {
  /** The noise in one hertz near the centre, in the latest stretch that was not silent. */
  noiseDensity?: number;
  private readonly sigma: number;
  private readonly stretchRows: number;
  private readonly finder: LobeFinder;
  private readonly follower: EmissionFollower;
  private readonly smoothed: Float32Array;
  private readonly spare: Float32Array[] = [];
  private readonly rows: Float32Array[] = [];
  /** Rows before this have been searched, and are kept only for smoothing. */
  private nextRow = 0;
  private floor?: NoiseFloor;

  constructor(
    private readonly shape: SpectrumShape,
    found: (emission: Emission) => void,
    /** What the envelope allows of the noise, since it was last asked. */
    private readonly takeCeiling: () => NoiseCeiling,
  ) {
    const { size, binHz, rowSeconds, averages } = shape;
    this.sigma = Math.sqrt(FRAME_VARIANCE / averages / SMOOTHED_ROWS);
    this.stretchRows = Math.max(STRETCH.minRows, Math.min(STRETCH.cells / size, STRETCH.seconds / rowSeconds));
    this.finder = new LobeFinder(size, binHz, this.sigma);
    this.follower = new EmissionFollower(rowSeconds, SMOOTHED_ROWS, found);
    this.smoothed = new Float32Array(size);
  }

  add(power: Float32Array): void {
    const row = this.spare.pop() ?? new Float32Array(power.length);
    const last = power.length - 1;
    for (let bin = 0; bin <= last; bin++) {
      row[bin] = (power[bin === 0 ? 0 : bin - 1] + power[bin] + power[bin === last ? last : bin + 1]) / 3;
    }
    if (this.rows.push(row) < this.stretchRows) return;
    this.learnFloor();
    this.search(this.rows.length - REACH_ROWS);
    this.spare.push(...this.rows.splice(0, this.rows.length - 2 * REACH_ROWS));
    this.nextRow = REACH_ROWS;
  }

  end(): void {
    if (!this.floor || this.rows.length > this.stretchRows / 2) this.learnFloor();
    this.search(this.rows.length);
    this.follower.end();
  }

  private smooth(center: number, into: Float32Array): Float32Array {
    // At the ends of the capture the window slides inward, so that the noise scatters no more than elsewhere.
    const first = Math.max(0, Math.min(center - REACH_ROWS, this.rows.length - SMOOTHED_ROWS));
    const rows = this.rows.slice(first, first + SMOOTHED_ROWS);
    const weight = 1 / rows.length;
    into.fill(0);
    for (const row of rows) for (let bin = 0; bin < into.length; bin++) into[bin] += weight * row[bin];
    return into;
  }

  private learnFloor(): void {
    const { size, binHz, minPower } = this.shape;
    const spectra: Float32Array[] = [];

    for (let first = 0; first < this.rows.length; first += SMOOTHED_ROWS) {
      const spectrum = this.smooth(first + REACH_ROWS, new Float32Array(size));

      // Digital silence, as from a squelch, says nothing of the noise.
      if (spectrum[size / 2 + 4] + spectrum[size / 4] + spectrum[(3 * size) / 4] > SILENT_POWER) spectra.push(spectrum);
    }
    if (spectra.length === 0) return;
    const sigma = this.sigma * Math.sqrt(SMOOTHED_ROWS / Math.min(SMOOTHED_ROWS, this.rows.length));
    this.floor = estimateFloor(spectra, sigma, binHz, minPower, this.takeCeiling());
    this.noiseDensity = median(this.floor.noise.subarray((3 * size) / 8, (5 * size) / 8)) / binHz;
  }

  private search(endRow: number): void {
    const { floor } = this;
    for (let row = this.nextRow; row < endRow; row++) {
      this.follower.add(floor ? this.finder.find(this.smooth(row, this.smoothed), floor) : []);
    }
  }
}
