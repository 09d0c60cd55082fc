/**
 * Shows where in the span something narrow stands out of the noise. The floor under each cell is the morphological
 * opening of the spectrum: what is left when every bump narrower than about 30 kHz is shaved off. That follows a
 * dongle's sloping passband and ignores wideband signals.
 *
 * In: the channelizer's cells for a few slices. Out: which cells are active, and the power of signal and of noise at
 * any frequency. Frequencies are in Hz from the centre of the span, and full scale has power 1.
 */
import { opening } from "../math/opening.js";
import { BINS_PER_CELL, type Geometry } from "./channelizer.js";

/** Half the widest bump that counts as a signal: a 25 kHz channel with room to spare. */
const FLOOR_REACH_HZ = 15_000;
/**
 * Power over the floor, for the mean of 16 blocks. A judgement: lower finds weaker signals, and spends searches on
 * noise. test/dsp/channelize-blocks.test.js holds that noise passes it in under 1 % of cells.
 */
const ACTIVE_RATIO = 2.1;
/** The mean of noise over its opening, which follows the dips. The same tests hold it to 0.5 dB. */
const FLOOR_BIAS = 1.3;
/** Nothing over 90 dB under the strongest cell is taken for a signal. A judgement, for input with no noise. */
const DYNAMIC_RANGE = 1e-9;
/** What rounding to 8 bits adds: step²/12 in each of I and Q. */
const ROUNDING_POWER = 2 / 12 / 128 ** 2;
/** A floor under this many times the rounding is mostly rounding. A judgement. */
const MIN_DITHER = 1.5;
/** The sidebands of FSK are lines up to a symbol rate apart. The width is a judgement. */
const RIPPLE_HZ = 2000;
/** A skirt that rises by more than this ratio has met another signal. A judgement: noise must not end it. */
const MAX_SKIRT_RISE = 1.3;

export class ActivityMap {
  readonly cellHz: number;
  readonly power: Float32Array;
  private readonly floor: Float32Array;
  private readonly scratch: Float32Array[];
  /** The range of cells that lie inside the span. */
  private readonly firstCell: number;
  private readonly endCell: number;
  private weakest = 0;

  constructor(private readonly geometry: Geometry) {
    const count = geometry.binCount / BINS_PER_CELL;
    this.cellHz = geometry.binHz * BINS_PER_CELL;
    this.power = new Float32Array(count);
    this.floor = new Float32Array(count);
    this.firstCell = Math.max(4, (-geometry.fftSize / 2 - geometry.lowBin) / BINS_PER_CELL);
    this.endCell = Math.min(count - 4, (geometry.fftSize / 2 - geometry.lowBin) / BINS_PER_CELL);
    this.scratch = [0, 1].map(() => new Float32Array(this.endCell - this.firstCell));
  }

  /** Takes the cells of the latest slices. */
  update(slices: Float32Array[]): void {
    const { power, firstCell, endCell } = this;
    power.fill(0);
    let strongest = 0;
    for (const cells of slices) {
      const share = 1 / slices.length;
      for (let cell = firstCell; cell < endCell; cell++) power[cell] += share * cells[cell];
    }
    for (let cell = firstCell; cell < endCell; cell++) if (power[cell] > strongest) strongest = power[cell];
    this.weakest = strongest * DYNAMIC_RANGE;
    const reach = Math.round(FLOOR_REACH_HZ / this.cellHz);
    opening(power.subarray(firstCell, endCell), 2 * reach + 1, this.scratch, this.floor.subarray(firstCell, endCell));
  }

  cellAt(hz: number): number {
    const cell = Math.floor((hz / this.geometry.binHz + 0.5 - this.geometry.lowBin) / BINS_PER_CELL);
    return Math.max(this.firstCell, Math.min(this.endCell - 1, cell));
  }

  hzAt(cell: number): number {
    return (this.geometry.lowBin + BINS_PER_CELL * (cell + 0.5) - 0.5) * this.geometry.binHz;
  }

  isActive(cell: number): boolean {
    return this.power[cell] > ACTIVE_RATIO * this.floor[cell] + this.weakest;
  }

  /** The active cells that stand over both of their neighbours, strongest first. */
  peaks(): number[] {
    const { power } = this;
    const peaks: number[] = [];
    for (let cell = this.firstCell; cell < this.endCell; cell++) {
      if (this.isActive(cell) && power[cell] > power[cell - 1] && power[cell] >= power[cell + 1]) peaks.push(cell);
    }
    return peaks.sort((a, b) => power[b] - power[a]);
  }

  /** The power above the noise within `reachHz` of a frequency. */
  excessPower(hz: number, reachHz: number): number {
    let sum = 0;
    for (let cell = this.cellAt(hz - reachHz), last = this.cellAt(hz + reachHz); cell <= last; cell++) {
      if (this.isActive(cell)) sum += this.power[cell] - FLOOR_BIAS * this.floor[cell];
    }
    return sum;
  }

  /** The power of noise in each hertz. */
  noiseDensityAt(hz: number): number {
    return (FLOOR_BIAS * this.floor[this.cellAt(hz)]) / this.cellHz;
  }

  /**
   * The power under which a signal is not to be believed. Noise smooths the rounding to 8 bits; where there is less noise
   * than rounding, as in a generated file, the rounding makes spurs, which can carry a strong signal's data.
   */
  get spurPower(): number {
    const { format, sampleRateHz } = this.geometry;
    if (format !== "cu8" && format !== "cs8") return 0;
    // The median of the floor at 31 places across the span.
    const floors = new Float32Array(31).map(
      (_, index) => this.floor[this.firstCell + Math.floor(((index + 0.5) * (this.endCell - this.firstCell)) / 31)],
    );
    const noisePower = (FLOOR_BIAS * floors.sort()[15] * sampleRateHz) / this.cellHz;
    return noisePower < MIN_DITHER * ROUNDING_POWER ? ROUNDING_POWER : 0;
  }

  /** The last cell, going from `edge` in `direction` (±1), that belongs to the falling skirt of the signal at `edge`. */
  skirtEnd(edge: number, direction: number): number {
    const { power } = this;
    const ripple = Math.round(RIPPLE_HZ / this.cellHz);
    let ceiling = Infinity;
    let cell = edge;
    for (; cell > this.firstCell && cell < this.endCell - 1; cell += direction) {
      let behind = 0;
      for (let back = 0; back <= 2 * ripple; back++) behind = Math.max(behind, power[cell - direction * back] ?? 0);
      ceiling = Math.min(ceiling, behind);
      const lastActive =
        this.isActive(cell) || this.isActive(cell - direction * ripple) || this.isActive(cell + direction * ripple);
      if (power[cell + direction] > MAX_SKIRT_RISE * ceiling || !lastActive) break;
    }
    return cell;
  }
}
