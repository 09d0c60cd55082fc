/** A byte address in a workspace's memory: the `byteOffset` of an array that it allocated. */
type Address = number;

/** The functions of dsp/kernels, where each is described. */
// prettier-ignore
export interface Kernels {
  convertSamples(format: number, from: Address, count: number, quads: Address): void;
  blankImpulses(quads: Address, count: number, runLength: number, ratio: number, stats: Address): void;
  interleaveQuads(re: Address, im: Address, count: number, quads: Address): void;
  fft(plan: Address, quads: Address, spare: Address, re: Address, im: Address, centered: boolean): void;
  addHannPower(re: Address, im: Address, cellCount: number, scale: number, cells: Address): void;
  windowQuads(from: Address, window: Address, count: number, offsetRe: number, offsetIm: number, to: Address): void;
  addPower(re: Address, im: Address, count: number, scale: number, sums: Address): void;
  copyBytes(from: Address, bytes: number, to: Address): void;
  selectBand(re: Address, im: Address, response: Address, count: number, cos: number, sin: number, quads: Address): void;
  symbolSpectra(
    re: Address, im: Address, start: number, hop: number, length: number, columns: number,
    plan: Address, work: Address, firstBin: number, bins: number, table: Address, stride: number,
  ): void;
  patternContrast(
    table: Address, stride: number, bins: number, columns: number, step: number, offsets: Address, pairs: number,
    gaps: Address, totals: Address, extremes: Address,
  ): void;
  interpolate(re: Address, im: Address, start: number, step: number, count: number, taps: Address, pairs: Address): void;
  buildTemplates(ramp: Address, samples: number, tones: Address, levels: number, templates: Address): void;
  followPath(pairs: Address, path: Address, count: number, samples: number, shift: number, templates: Address, out: Address): void;
  correlateBranches(pairs: Address, count: number, samples: number, levels: number, templates: Address, branches: Address): void;
  scoreSymbols(
    branches: Address, count: number, samples: number, levels: number, templates: Address, memory: number,
    states: Address, scores: Address, path: Address,
  ): void;
}
