/** A byte address in a workspace's memory: the `byteOffset` of an array that it allocated. */
type ByteAddress = number;

/** The functions of dsp/kernels, where each is described. */
// prettier-ignore
export interface Kernels {
  convertSamples(format: number, from: ByteAddress, count: number, quads: ByteAddress): void;
  blankImpulses(quads: ByteAddress, count: number, runLength: number, ratio: number, stats: ByteAddress): void;
  interleaveQuads(re: ByteAddress, im: ByteAddress, count: number, quads: ByteAddress): void;
  fft(plan: ByteAddress, quads: ByteAddress, re: ByteAddress, im: ByteAddress, centered: boolean): void;
  addHannPower(re: ByteAddress, im: ByteAddress, cellCount: number, scale: number, cells: ByteAddress): void;
  windowQuads(from: ByteAddress, window: ByteAddress, count: number, offsetRe: number, offsetIm: number, to: ByteAddress): void;
  addPower(re: ByteAddress, im: ByteAddress, count: number, scale: number, sums: ByteAddress): void;
  copyBytes(from: ByteAddress, bytes: number, to: ByteAddress): void;
  selectBand(re: ByteAddress, im: ByteAddress, response: ByteAddress, count: number, cos: number, sin: number, quads: ByteAddress): void;
  addScaled(values: ByteAddress, count: number, scale: number, sums: ByteAddress): void;
  addMirrorMargins(own: ByteAddress, opposite: ByteAddress, count: number, scale: number, sums: ByteAddress): void;
  greatest(values: ByteAddress, count: number): number;
  listOver(values: ByteAddress, floors: ByteAddress, first: number, end: number, ratio: number, least: number, list: ByteAddress): number;
  openCells(values: ByteAddress, count: number, reach: number, work: ByteAddress, opened: ByteAddress): void;
  steadyBin(bins: ByteAddress, rowBytes: number, rows: number, firstRow: number, blocks: number, count: number, minShare: number): number;
  subtractTone(bins: ByteAddress, imaginary: number, count: number, distance: number, reach: number, re: number, im: number): void;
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
  integrateLevels(signal: ByteAddress, re: ByteAddress, im: ByteAddress, hzPerRadian: number): void;
  meanLevel(signal: ByteAddress, middleSeconds: number, widthSeconds: number): number;
  meanLevels(signal: ByteAddress, middleSeconds: number, stepSeconds: number, widthSeconds: number, count: number, means: ByteAddress): void;
  bendAt(signal: ByteAddress, seconds: number): number;
  correlateLevels(means: ByteAddress, starts: number, template: ByteAddress, symbols: number, correlations: ByteAddress): void;
  nextSummit(values: ByteAddress, from: number, end: number, least: number): number;
  differenceLevels(from: ByteAddress, count: number, lag: number, to: ByteAddress): void;
  screenEdges(differences: ByteAddress, starts: number, edges: number, rises: number, reach: number, likely: ByteAddress): number;
  startReader(reader: ByteAddress): number;
  rewindReader(reader: ByteAddress): void;
  setReaderBaud(reader: ByteAddress, baud: number, spillFactor: number): void;
  readLevels(
    reader: ByteAddress, signal: ByteAddress, clock: ByteAddress, count: number, levels: number, isKnown: boolean,
    sent: ByteAddress, ratios: ByteAddress,
  ): void;
  fitLevels(reader: ByteAddress, signal: ByteAddress, clock: ByteAddress, count: number, sent: ByteAddress, variance: number): number;
  interpolate(re: ByteAddress, im: ByteAddress, start: number, step: number, count: number, taps: ByteAddress, pairs: ByteAddress): void;
  nextPromising(
    table: ByteAddress, gaps: ByteAddress, totals: ByteAddress, extremes: ByteAddress, stride: number, bins: number,
    from: number, end: number, step: number, offsets: ByteAddress, pairs: number, minContrast: number, minAgreement: number,
  ): number;
  meanPower(re: ByteAddress, im: ByteAddress, stride: number, count: number): number;
  envelopeKurtosis(re: ByteAddress, im: ByteAddress, stride: number, count: number): number;
  sumMeasure(first: ByteAddress, count: number): number;
  measureStrength(measures: ByteAddress, count: number, dimensions: number, weights: ByteAddress, spare: ByteAddress, strength: ByteAddress): void;
  measureErrors(
    measures: ByteAddress, path: ByteAddress, count: number, levels: number, gate: number, snr: number,
    work: ByteAddress, errors: ByteAddress,
  ): void;
  scoreGaps(scores: ByteAddress, count: number, levels: number, gaps: ByteAddress): void;
  weighGaps(
    alone: ByteAddress, inPhase: ByteAddress, weights: ByteAddress, count: number, levels: number, samples: number,
    caution: number, maxAdded: number, ratios: ByteAddress,
  ): void;
  phaseLikelihood(measures: ByteAddress, count: number, weight: number, memory: number): number;
  buildRamp(samples: number, edge: number, ramp: ByteAddress): void;
  buildTemplates(ramp: ByteAddress, samples: number, tones: ByteAddress, levels: number, templates: ByteAddress): void;
  followPath(pairs: ByteAddress, path: ByteAddress, count: number, samples: number, shift: number, templates: ByteAddress, out: ByteAddress): void;
  correlateBranches(pairs: ByteAddress, count: number, samples: number, levels: number, templates: ByteAddress, branches: ByteAddress): void;
  scoreSymbols(
    branches: ByteAddress, count: number, samples: number, levels: number, templates: ByteAddress, memory: number,
    states: ByteAddress, scores: ByteAddress, path: ByteAddress,
  ): void;
}
