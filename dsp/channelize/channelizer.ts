/**
 * The forward half of an overlap-save filter bank. Blocks of raw samples, overlapping by an eighth, are transformed once
 * and kept for over a second as a history of spectra, from which a Tuner can cut any channel at any recent time.
 * Four blocks make a slice (about 47 ms), which also yields a power spectrum in cells of eight bins (about 600 Hz).
 *
 * In: raw samples in any SampleFormat. Out: each block's unscaled FFT, where a full-scale tone has the height
 * `fftSize`, and the power in each cell, where it has 1.
 */
import { RAW_FORMATS, type SampleFormat } from "../sample-format.js";
import { planFft } from "../spectrum/fft-plan.js";
import { checkInteger } from "../wasm/range-checks.js";
import type { Workspace } from "../wasm/workspace.js";

export const BLOCKS_PER_SLICE = 4;
export const BINS_PER_CELL = 8;
/** The outermost cells are left empty, as the window reads one bin beyond those that it sums. */
const EDGE_CELLS = 4;
/** The widest transform that a Tuner makes. The history has half of it as a margin at each end. */
export const MAX_TUNING_BINS = 1024;

/**
 * Bins come out 72 to 96 Hz wide, or up to 108 Hz under 7 kS/s. A judgement: narrower bins give a tuner steeper skirts,
 * but longer blocks and so more delay.
 */
const MIN_BIN_HZ = 72;
/** Over the local power. Gaussian noise passes it with probability exp(-14), about once in a million samples. */
const IMPULSE_POWER_RATIO = 14;
/** The blanker takes its level from five runs of 16 samples or more. */
const MIN_BLANKED_SAMPLES = 5 * 16;

export interface ChannelizerOptions {
  format: SampleFormat;
  bytesPerSample: number;
  sampleRateHz: number;
  /** The part of the span to keep, as offsets from its centre. */
  lowHz: number;
  highHz: number;
  historySlices: number;
  blankImpulses: boolean;
  /** For how many slices to keep the band opposite, which an ImageCanceller needs. */
  mirrorSlices?: number;
}

export interface Geometry extends ChannelizerOptions {
  fftSize: number;
  binHz: number;
  blockSeconds: number;
  /** The new samples in a slice, and those that it repeats from the slice before. */
  sliceSamples: number;
  overlapSamples: number;
  /** The first bin kept, counted from 0 Hz. Bins outside the span stay zero. */
  lowBin: number;
  binCount: number;
}

/** A geometry with the addresses of its tables. Threads that share the memory can share this. */
export interface SpectrumHistory extends Geometry {
  plan: number;
  spectra: number;
  cells: number;
  /** The band opposite, unless the history is its own opposite. */
  mirror?: SpectrumHistory;
}

/** The first slice, and the one after the last. */
export type SliceRange = [number, number];

export const blocksOf = ([first, end]: SliceRange): [number, number] => [
  first * BLOCKS_PER_SLICE,
  end * BLOCKS_PER_SLICE,
];

export function planGeometry(options: ChannelizerOptions): Geometry {
  const { sampleRateHz } = options;
  const sizes = [16, 48, 144, 432].map((base) => base * 2 ** Math.floor(Math.log2(sampleRateHz / MIN_BIN_HZ / base)));
  const fftSize = Math.max(0, ...sizes.filter((size) => size % 16 === 0));
  if (fftSize < 48) throw new RangeError(`the sample rate must be at least ${48 * MIN_BIN_HZ}; got ${sampleRateHz}`);
  checkInteger("the slices of history", options.historySlices, 1, Number.MAX_SAFE_INTEGER);
  const binHz = sampleRateHz / fftSize;
  const lowBin = 32 * Math.floor(options.lowHz / binHz / 32) - MAX_TUNING_BINS / 2;
  const highBin = 32 * Math.ceil(options.highHz / binHz / 32) + MAX_TUNING_BINS / 2;
  return {
    ...options,
    fftSize,
    binHz,
    blockSeconds: 7 / 8 / binHz,
    sliceSamples: (BLOCKS_PER_SLICE * fftSize * 7) / 8,
    overlapSamples: fftSize / 8,
    lowBin,
    binCount: highBin - lowBin,
  };
}

function mirrorOf(geometry: Geometry): Geometry | undefined {
  const { mirrorSlices, lowHz, highHz, lowBin, binCount } = geometry;
  if (!mirrorSlices || 2 * lowBin + binCount === 0) return undefined;
  return { ...geometry, lowHz: -highHz, highHz: -lowHz, lowBin: -lowBin - binCount, historySlices: mirrorSlices };
}

export function historyBytes(geometry: Geometry): number {
  const slices = geometry.historySlices + (mirrorOf(geometry)?.historySlices ?? 0);
  return slices * geometry.binCount * (8 * BLOCKS_PER_SLICE + 1) + 12 * geometry.fftSize + 4096;
}

export function channelizerBytes({ fftSize }: Geometry): number {
  return 17 * fftSize + 4096;
}

export function createHistory(workspace: Workspace, geometry: Geometry): SpectrumHistory {
  const plan = planFft(workspace, geometry.fftSize).byteOffset;
  const withTables = (band: Geometry): SpectrumHistory => ({
    ...band,
    plan,
    spectra: workspace.reserve(band.historySlices * BLOCKS_PER_SLICE * band.binCount * 8).start,
    cells: workspace.reserve((band.historySlices * band.binCount * 4) / BINS_PER_CELL).start,
  });
  const mirror = mirrorOf(geometry);
  return { ...withTables(geometry), mirror: mirror && withTables(mirror) };
}

/** Where the real part of a bin lies. Its imaginary part is `4 * binCount` bytes on. */
export function binAddress(history: SpectrumHistory, block: number, bin: number): number {
  const row = block % (history.historySlices * BLOCKS_PER_SLICE);
  return history.spectra + 8 * row * history.binCount + 4 * (bin - history.lowBin);
}

/** The mean power in each cell during a slice, full scale being 1. */
export function sliceCells(buffer: SharedArrayBuffer, history: SpectrumHistory, slice: number): Float32Array {
  const count = history.binCount / BINS_PER_CELL;
  return new Float32Array(buffer, history.cells + 4 * count * (slice % history.historySlices), count);
}

/** The first cell whose power depends on the bins from `fromBin` up to `toBin`, and the one after the last. */
function cellsOver({ lowBin, binCount }: Geometry, fromBin: number, toBin: number): [number, number] {
  return [
    Math.max(EDGE_CELLS, Math.floor((fromBin - 1 - lowBin) / BINS_PER_CELL)),
    Math.min(binCount / BINS_PER_CELL - EDGE_CELLS, Math.ceil((toBin + 1 - lowBin) / BINS_PER_CELL)),
  ];
}

/** Adds a block's power to its slice's cells, from `first` up to `end`. */
function addPower({ kernels }: Workspace, history: SpectrumHistory, block: number, first: number, end: number): void {
  const { fftSize, lowBin, binCount, historySlices } = history;
  // A Hann window passes 3/8 of the power, and the kernel's window is twice as high.
  const scale = 1 / (1.5 * fftSize * fftSize * BLOCKS_PER_SLICE);
  const bins = binAddress(history, block, lowBin + BINS_PER_CELL * first);
  const row = Math.floor(block / BLOCKS_PER_SLICE) % historySlices;
  const cells = history.cells + 4 * ((row * binCount) / BINS_PER_CELL + first);
  kernels.addHannPower(bins, bins + 4 * binCount, end - first, scale, cells);
}

/** Brings the cells up to date after a change to the bins from `fromBin` up to `toBin`. */
export function measureCells(
  workspace: Workspace,
  history: SpectrumHistory,
  slices: SliceRange,
  fromBin: number,
  toBin: number,
): void {
  const [first, end] = cellsOver(history, fromBin, toBin);
  if (!(first < end)) return;
  for (let slice = slices[0]; slice < slices[1]; slice++)
    sliceCells(workspace.buffer, history, slice).fill(0, first, end);
  for (let [block, endBlock] = blocksOf(slices); block < endBlock; block++)
    addPower(workspace, history, block, first, end);
}

/** The bins that lie both in a history and in the span, and their cells. */
interface KeptBand {
  history: SpectrumHistory;
  firstBin: number;
  keptBins: number;
  firstCell: number;
  endCell: number;
}

function keptBandOf(history: SpectrumHistory): KeptBand {
  const { fftSize, lowBin, binCount } = history;
  const firstBin = Math.max(lowBin, -fftSize / 2);
  const keptBins = Math.min(lowBin + binCount, fftSize / 2) - firstBin;
  checkInteger("the bins kept of the span", keptBins, 0, fftSize);
  const [firstCell, endCell] = cellsOver(history, firstBin, firstBin + keptBins);
  return { history, firstBin, keptBins, firstCell, endCell };
}

export class Channelizer {
  private readonly quads: number;
  private readonly runStats: number;
  private readonly re: number;
  private readonly im: number;
  /** The history, and its mirror band if it has one. */
  private readonly bands: KeptBand[];

  constructor(
    private readonly workspace: Workspace,
    private readonly history: SpectrumHistory,
  ) {
    const { fftSize, mirror } = history;
    this.bands = (mirror ? [history, mirror] : [history]).map(keptBandOf);
    this.quads = workspace.reserve(8 * fftSize).start;
    this.runStats = workspace.reserve(fftSize).start;
    this.re = workspace.reserve(4 * fftSize).start;
    this.im = workspace.reserve(4 * fftSize).start;
  }

  /** Adds a slice to the history. `samples` is the address of its raw samples, overlap first; 0 stands for silence. */
  transform(slice: number, samples: number): void {
    const { history, workspace, bands } = this;
    const { kernels, buffer } = workspace;
    const { fftSize, binCount } = history;
    const sliceBytes = (history.sliceSamples + history.overlapSamples) * history.bytesPerSample;
    checkInteger("a slice's number", slice, 0, Number.MAX_SAFE_INTEGER);
    checkInteger("the address of a slice's samples", samples, 0, buffer.byteLength - sliceBytes);
    for (const band of bands) sliceCells(buffer, band.history, slice).fill(0);

    for (let part = 0; part < BLOCKS_PER_SLICE; part++) {
      const block = slice * BLOCKS_PER_SLICE + part;
      if (samples === 0) {
        for (const { history: band } of bands)
          new Float32Array(buffer, binAddress(band, block, band.lowBin), 2 * binCount).fill(0);
        continue;
      }
      const from = samples + ((part * history.sliceSamples) / BLOCKS_PER_SLICE) * history.bytesPerSample;
      kernels.convertSamples(RAW_FORMATS.indexOf(history.format), from, fftSize, this.quads);
      if (history.blankImpulses && fftSize >= MIN_BLANKED_SAMPLES) {
        const runLength = fftSize % 64 === 0 && fftSize > 2048 ? 64 : 16;
        kernels.blankImpulses(this.quads, fftSize, runLength, IMPULSE_POWER_RATIO, this.runStats);
      }
      this.store(block);
    }
  }

  private store(block: number): void {
    const { history, bands, workspace } = this;
    const { kernels } = workspace;
    const { fftSize, binCount } = history;
    const isWhole = bands[0].keptBins === fftSize;
    const re = isWhole ? binAddress(history, block, -fftSize / 2) : this.re;
    const im = isWhole ? re + 4 * binCount : this.im;
    kernels.fft(history.plan, this.quads, re, im, true);
    for (let index = 0; index < bands.length; index++) {
      const { history: band, firstBin, keptBins, firstCell, endCell } = bands[index];
      if (index > 0 || !isWhole) {
        const kept = binAddress(band, block, firstBin);
        kernels.copyBytes(re + 4 * (firstBin + fftSize / 2), 4 * keptBins, kept);
        kernels.copyBytes(im + 4 * (firstBin + fftSize / 2), 4 * keptBins, kept + 4 * binCount);
      }
      addPower(workspace, band, block, firstCell, endCell);
    }
  }
}
