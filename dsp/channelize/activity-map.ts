/**
 * Shows where in the span something narrow stands out of the noise. The floor under each cell is the morphological
 * opening of the spectrum: what is left when every bump narrower than about 30 kHz is shaved off. That follows a
 * dongle's sloping passband and ignores wideband signals.
 *
 * In: the channelizer's cells for a few slices. Out: which cells are active, and the power of signal and of noise at
 * any frequency. Frequencies are in Hz from the centre of the span, and full scale has power 1.
 */
import type { Kernels } from "../wasm/kernel-exports.js";
import { createRegion, Workspace } from "../wasm/workspace.js";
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
/** The places across the span, most of which must show that. */
const FLOOR_PROBES = 31;
/** The sidebands of FSK are lines up to a symbol rate apart. The width is a judgement. */
const RIPPLE_HZ = 2000;
/** A skirt that rises by more than this ratio has met another signal. A judgement: noise must not end it. */
const MAX_SKIRT_RISE = 1.3;

export class ActivityMap {
  readonly cellHz: number;
  readonly power: Float32Array;
  /** In rising order. */
  activeCells: Int32Array;
  private readonly floor: Float32Array;
  private readonly kernels: Kernels;
  private readonly work: Float32Array;
  private readonly list: Int32Array;
  /** 1 for each active cell. */
  private readonly marks: Uint8Array;
  /** The range of cells that lie inside the span. */
  private readonly firstCell: number;
  private readonly endCell: number;

  constructor(private readonly geometry: Geometry) {
    const count = geometry.binCount / BINS_PER_CELL;
    this.cellHz = geometry.binHz * BINS_PER_CELL;
    const workspace = new Workspace(createRegion(16 * count + 4096));
    this.kernels = workspace.kernels;
    this.power = workspace.floats(count);
    this.floor = workspace.floats(count);
    this.work = workspace.floats(count + 3 * this.reachCells + 8);
    this.list = workspace.integers(count);
    this.activeCells = this.list.subarray(0, 0);
    this.marks = new Uint8Array(count);
    this.firstCell = Math.max(4, (-geometry.fftSize / 2 - geometry.lowBin) / BINS_PER_CELL);
    this.endCell = Math.min(count - 4, (geometry.fftSize / 2 - geometry.lowBin) / BINS_PER_CELL);
  }

  /** Takes the cells of the latest slices. */
  update(slices: Float32Array[]): void {
    const { kernels, work, list, marks, firstCell, endCell } = this;
    const count = endCell - firstCell;
    const [power, floor] = [this.power.byteOffset, this.floor.byteOffset];
    const skipped = 4 * firstCell;
    this.power.fill(0);
    for (const cells of slices) {
      work.set(cells);
      kernels.addScaled(work.byteOffset + skipped, count, 1 / slices.length, power + skipped);
    }
    kernels.openCells(power + skipped, count, this.reachCells, work.byteOffset, floor + skipped);
    const weakest = DYNAMIC_RANGE * kernels.greatest(power + skipped, count);
    const active = kernels.listOver(power, floor, firstCell, endCell, ACTIVE_RATIO, weakest, list.byteOffset);
    this.activeCells = list.subarray(0, active);
    marks.fill(0);
    for (let index = 0; index < active; index++) marks[list[index]] = 1;
  }

  private get reachCells(): number {
    return Math.round(FLOOR_REACH_HZ / this.cellHz);
  }

  cellAt(hz: number): number {
    const cell = Math.floor((hz / this.geometry.binHz + 0.5 - this.geometry.lowBin) / BINS_PER_CELL);
    return Math.max(this.firstCell, Math.min(this.endCell - 1, cell));
  }

  hzAt(cell: number): number {
    return (this.geometry.lowBin + BINS_PER_CELL * (cell + 0.5) - 0.5) * this.geometry.binHz;
  }

  isActive(cell: number): boolean {
    return this.marks[cell] === 1;
  }

  /** The active cells that stand over both of their neighbours, strongest first. */
  peaks(): number[] {
    const { power, activeCells } = this;
    const peaks: number[] = [];
    for (let index = 0; index < activeCells.length; index++) {
      const cell = activeCells[index];
      if (power[cell] > power[cell - 1] && power[cell] >= power[cell + 1]) peaks.push(cell);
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
    const { floor, firstCell, endCell } = this;
    const minFloor = (MIN_DITHER * ROUNDING_POWER * this.cellHz) / (FLOOR_BIAS * sampleRateHz);
    let quietProbes = 0;
    for (let probe = 0.5; probe < FLOOR_PROBES; probe++)
      if (floor[firstCell + Math.floor((probe * (endCell - firstCell)) / FLOOR_PROBES)] < minFloor) quietProbes++;
    return quietProbes > FLOOR_PROBES / 2 ? ROUNDING_POWER : 0;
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
