/**
 * Takes steady and slowly drifting carriers out of the history: a radio's DC offset, its spurs, and other people's.
 *
 * Real signals have lines too: a preamble or idle fill has many, and FSK whose tones lie a whole number of symbol rates
 * apart, as FLEX's do, has one on each tone for ever. So only a line that stands alone is removed at once. One in company
 * must outlast a preamble, and have no partner that could be the other tone. A signal that rests on one tone has a line
 * that stands alone, so the caller says where signals are being received. A transmitter's plain carrier is removed, but
 * only up to the block in which it ends.
 *
 * In: the history, four slices at a time, and its activity map. Out: the same slices, bins and cells changed in place.
 */
import type { Workspace } from "../wasm/workspace.js";
import type { ActivityMap } from "./activity-map.js";
import {
  binAddress,
  BINS_PER_CELL,
  blocksOf,
  measureCells,
  sliceCells,
  type SliceRange,
  type SpectrumHistory,
} from "./channelizer.js";
import { SpectralLine, SUBTRACTED_BINS } from "./spectral-line.js";

/**
 * A line's share of the power at its frequency. Judgements: noise and random data all but never reach the first, and
 * under the second a signal so outweighs the line that it does no harm.
 */
const MIN_STEADINESS = { found: 0.85, kept: 0.5 };
/** A cell's power over its noise. A weaker line would not be found steady, so this only saves looking. */
const MIN_OVER_NOISE = 2.2;
/**
 * A line of a repeating pattern has another at most 4 dB weaker, within half the symbol rate. A line is alone if what
 * lies that near is 8 dB weaker. That shows only if the line has the power of the noise in `minNoiseHz`.
 */
const ALONE = { reachHz: 1700, maxShare: 0.16, minNoiseHz: 1500 };
/** The other tone of a signal lies within twice the widest deviation, and has at least this share of the power. */
const PARTNER = { reachHz: 15_500, minShare: 0.4 };
/** Longer than a standard preamble at 512 bit/s, and than the stretch between two FLEX sync words. */
const MIN_AGE_SECONDS = { inCompany: 1.25, inSignal: 2 };
/**
 * Shares of a signal's power. A line under `min` could be its own however long it lasts, and one over `max` never is.
 * One between is not its own if the channel holds `rest` besides.
 */
const SIGNAL_SHARE = { min: 0.5, max: 4, rest: 0.75 };
/** How far a line may move from one look to the next: 130 Hz a second. */
const SAME_LINE_HZ = 25;
/** A line this near to 0 Hz is the radio's DC offset. */
const MAX_OFFSET_HZ = 0.5;
/** Bounds the work. The strongest are taken first. */
const MAX_SPURS = 256;

/** A signal that is being received. Frequencies are in Hz from the centre of the span, and full scale has power 1. */
export interface KnownSignal {
  centerHz: number;
  halfWidthHz: number;
  power: number;
  /** Whether it is past its preamble, which may be of any length. */
  synced: boolean;
}

export class SpurRemover {
  private readonly floats: Float32Array;
  private spurs: SpectralLine[] = [];
  /** Lines that may yet prove to be a signal's. */
  private watched: { hz: number; ageSeconds: number }[] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly history: SpectrumHistory,
  ) {
    this.floats = new Float32Array(workspace.buffer);
  }

  /** Removes the spurs that are known. Call it for all slices in order, silent ones too. */
  removeKnown(slices: SliceRange): void {
    this.spurs = this.spurs.filter((spur) => this.remove(spur, slices));
  }

  /** Then removes new ones, given the map of the same slices. Returns whether it did, which outdates the map. */
  removeNew(slices: SliceRange, activity: ActivityMap, signals: KnownSignal[]): boolean {
    const { history, spurs, watched } = this;
    const blocks = blocksOf(slices);
    const known = spurs.length;
    this.watched = [];
    for (const cell of activity.peaks()) {
      if (spurs.length === MAX_SPURS) break;
      const cellHz = activity.hzAt(cell);
      if (activity.power[cell] < MIN_OVER_NOISE * activity.noiseDensityAt(cellHz) * activity.cellHz) continue;
      const owners = signals.filter(
        (signal) => Math.abs(signal.centerHz - cellHz) < signal.halfWidthHz + ALONE.reachHz,
      );
      // A line on the border of two cells has half of its power in each.
      if (owners.some((signal) => 2 * activity.power[cell] < SIGNAL_SHARE.min * signal.power)) continue;
      const bins: [number, number] = [history.lowBin + BINS_PER_CELL * cell - 1, BINS_PER_CELL + 2];
      const line = SpectralLine.find(this.workspace.kernels, this.floats, history, blocks, bins, MIN_STEADINESS.found);
      if (!line) continue;

      const { hz } = line;
      const before = watched.find((other) => Math.abs(other.hz - hz) < SAME_LINE_HZ);
      const ageSeconds = (before?.ageSeconds ?? 0) + (blocks[1] - blocks[0]) * history.blockSeconds;
      const isPlain = isAlone(line, activity) || (slices[0] === 0 && isOffset(line));
      const minAgeSeconds = Math.max(
        isPlain ? 0 : hasPartner(cell, activity) ? Infinity : MIN_AGE_SECONDS.inCompany,
        ...owners.map((signal) => minAgeWithin(signal, line, activity)),
      );
      if (ageSeconds < minAgeSeconds) this.watched.push({ hz, ageSeconds });
      else if (this.remove(line, slices)) spurs.push(line);
    }
    return spurs.length > known;
  }

  /** The cells of a slice that is yet to be cleaned, for meters: with every carrier, but without the DC offset. */
  cellsOnAir(slice: number): Float32Array {
    const { workspace, history, floats } = this;
    const cells = sliceCells(workspace.buffer, history, slice);
    const offset = this.spurs.find(isOffset)?.height;
    if (!offset) return cells;
    const saved = new Map<number, number>();
    for (let [block, end] = blocksOf([slice, slice + 1]); block < end; block++) {
      const at = binAddress(history, block, 0) / 4;
      saved.set(at, floats[at]).set(at + history.binCount, floats[at + history.binCount]);
      floats[at] -= offset.re;
      floats[at + history.binCount] -= offset.im;
    }
    measureCells(workspace, history, [slice, slice + 1], -1, 2);
    const onAir = cells.slice();
    for (const [at, value] of saved) floats[at] = value;
    measureCells(workspace, history, [slice, slice + 1], -1, 2);
    return onAir;
  }

  private remove(line: SpectralLine, slices: SliceRange): boolean {
    const { workspace, history } = this;
    const bin = line.hz / history.binHz;
    const lasts = line.subtract(...blocksOf(slices), MIN_STEADINESS.kept);
    measureCells(workspace, history, slices, bin - SUBTRACTED_BINS, bin + SUBTRACTED_BINS);
    return lasts;
  }
}

const isOffset = ({ hz }: SpectralLine): boolean => Math.abs(hz) < MAX_OFFSET_HZ;

function isAlone({ hz, power }: SpectralLine, activity: ActivityMap): boolean {
  return (
    power > ALONE.minNoiseHz * activity.noiseDensityAt(hz) &&
    activity.excessPower(hz, ALONE.reachHz) < (1 + ALONE.maxShare) * power
  );
}

function hasPartner(cell: number, activity: ActivityMap): boolean {
  const hz = activity.hzAt(cell);
  const powerAt = (atHz: number): number => activity.excessPower(atHz, activity.cellHz);
  const minPower = PARTNER.minShare * powerAt(hz);
  for (let awayHz = ALONE.reachHz + activity.cellHz; awayHz < PARTNER.reachHz; awayHz += activity.cellHz) {
    if (Math.max(powerAt(hz - awayHz), powerAt(hz + awayHz)) > minPower) return true;
  }
  return false;
}

/** How long a line must last, within a signal, to be no part of it. */
function minAgeWithin(signal: KnownSignal, { power }: SpectralLine, activity: ActivityMap): number {
  if (power > SIGNAL_SHARE.max * signal.power) return 0;
  const rest = activity.excessPower(signal.centerHz, signal.halfWidthHz + ALONE.reachHz) - power;
  const isForeign = power > SIGNAL_SHARE.min * signal.power && rest > SIGNAL_SHARE.rest * signal.power;
  return signal.synced && isForeign ? MIN_AGE_SECONDS.inSignal : Infinity;
}
