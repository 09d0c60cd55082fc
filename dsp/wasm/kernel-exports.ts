/** A byte address in a workspace's memory: the `byteOffset` of an array that it allocated. */
type ByteAddress = number;

/** The functions of dsp/kernels, where each is described. */
// prettier-ignore
export interface Kernels {
  convertSamples(format: number, from: ByteAddress, count: number, quads: ByteAddress): void;
  blankImpulses(quads: ByteAddress, count: number, runLength: number, ratio: number, stats: ByteAddress): void;
  interleaveQuads(re: ByteAddress, im: ByteAddress, count: number, quads: ByteAddress): void;
  fft(plan: ByteAddress, quads: ByteAddress, spare: ByteAddress, re: ByteAddress, im: ByteAddress, centered: boolean): void;
  addHannPower(re: ByteAddress, im: ByteAddress, cellCount: number, scale: number, cells: ByteAddress): void;
  windowQuads(from: ByteAddress, window: ByteAddress, count: number, offsetRe: number, offsetIm: number, to: ByteAddress): void;
  addPower(re: ByteAddress, im: ByteAddress, count: number, scale: number, sums: ByteAddress): void;
  copyBytes(from: ByteAddress, bytes: number, to: ByteAddress): void;
  selectBand(re: ByteAddress, im: ByteAddress, response: ByteAddress, count: number, cos: number, sin: number, quads: ByteAddress): void;
  addMirrorSums(own: ByteAddress, opposite: ByteAddress, imaginary: number, cellCount: number, sums: ByteAddress): void;
  imageShare(own: ByteAddress, opposite: ByteAddress, imaginary: number, cellCount: number, gains: ByteAddress): number;
  subtractImage(own: ByteAddress, opposite: ByteAddress, imaginary: number, cellCount: number, gains: ByteAddress): void;
  symbolSpectra(
    re: ByteAddress, im: ByteAddress, start: number, hop: number, length: number, columns: number,
    plan: ByteAddress, work: ByteAddress, firstBin: number, bins: number, table: ByteAddress, stride: number,
  ): void;
  patternContrast(
    table: ByteAddress, stride: number, bins: number, columns: number, step: number, offsets: ByteAddress, pairs: number,
    gaps: ByteAddress, totals: ByteAddress, extremes: ByteAddress,
  ): void;
  interpolate(re: ByteAddress, im: ByteAddress, start: number, step: number, count: number, taps: ByteAddress, pairs: ByteAddress): void;
  buildTemplates(ramp: ByteAddress, samples: number, tones: ByteAddress, levels: number, templates: ByteAddress): void;
  followPath(pairs: ByteAddress, path: ByteAddress, count: number, samples: number, shift: number, templates: ByteAddress, out: ByteAddress): void;
  correlateBranches(pairs: ByteAddress, count: number, samples: number, levels: number, templates: ByteAddress, branches: ByteAddress): void;
  scoreSymbols(
    branches: ByteAddress, count: number, samples: number, levels: number, templates: ByteAddress, memory: number,
    states: ByteAddress, scores: ByteAddress, path: ByteAddress,
  ): void;
}
