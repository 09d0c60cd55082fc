/**
 * The matched filters of continuous-phase FSK with rounded edges, over one block of symbols. It resamples the block to a
 * whole number of samples a symbol, then either searches for the likeliest symbols or correlates with given ones.
 * One set serves every signal on its thread: it keeps nothing from block to block.
 *
 * In: the tuner's baseband, a clock in seconds and a ToneShape. Out: `path` and `scores` from `detect`, and `measures`
 * from `follow`. The order is `load`, `expect`, then either.
 */
import { lowPassTap } from "../../channelize/kaiser.js";
import type { Tuner } from "../../channelize/tuner.js";
import type { Kernels } from "../../wasm/kernel-exports.js";
import { checkInteger, checkPositive } from "../../wasm/range-checks.js";
import type { Workspace } from "../../wasm/workspace.js";
import { LEVELS, MARGIN_SYMBOLS, MAX_READ_SYMBOLS } from "../demodulator.js";

/** `follow` measures all but the first and the last. */
const MIN_BLOCK_SYMBOLS = 3;
const MAX_BLOCK_SYMBOLS = MAX_READ_SYMBOLS + 2 * MARGIN_SYMBOLS;
/** Sizes the buffers. The widest filter at the slowest rate, 10.7 kHz at 512 baud, needs 44. */
const MAX_SAMPLES_PER_SYMBOL = 48;
/** The rate over twice the cutoff. A judgement: the cost grows with it, and below it the filter's skirts alias. */
const OVERSAMPLING = 1.05;
/** The `interpolate` kernel fixes the first two. By Kaiser's formulas the images are about 45 dB down. */
const RESAMPLER = { taps: 16, phases: 128, kaiserBeta: 4 };
/** Covers half of the taps at the tuner's lowest rate, 18 kS/s. */
const RESAMPLER_REACH_SECONDS = 0.001;

export interface ToneShape {
  /** Offset from the centre of the span. */
  carrierHz: number;
  deviationHz: number;
  /** The standard deviation of the Gaussian that rounds the edges. */
  edgeSeconds: number;
}

/**
 * What `follow` measures of each symbol, as places in a record of `measures`: the amplitude that correlates at three
 * timings, all the power, the complex on-time correlation, and its second half times the conjugate of its first.
 */
export const MEASURE = {
  early: 0,
  onTime: 1,
  late: 2,
  power: 3,
  re: 4,
  im: 5,
  halvesRe: 6,
  halvesIm: 7,
  size: 8,
} as const;

function checkBlockSymbols(count: number): void {
  checkInteger("the symbols in a block", count, MIN_BLOCK_SYMBOLS, MAX_BLOCK_SYMBOLS);
}

export class MatchedFilters {
  /** The index into LEVELS of each symbol: written by `detect`, read by `follow`. */
  readonly path: Uint8Array;
  /** Four for each symbol: the correlation, in amplitude times samples, of the best path through each level. */
  readonly scores: Float32Array;
  readonly measures: Float32Array;
  readonly kernels: Kernels;
  /** For the kernels that go on from `scores` and `measures`. Each array has two values for every symbol. */
  readonly room: Record<"weights" | "alone" | "inPhase" | "work" | "results", Float64Array>;
  /** In each symbol of the loaded block. */
  samples = 0;

  private readonly taps: Float32Array;
  private readonly pairs: Float32Array;
  private readonly ramp: Float32Array;
  private readonly tones: Float32Array;
  private readonly templates: number;
  private readonly branches: number;
  private readonly states: number;
  private count = 0;
  private symbolSeconds = 0;
  private levels: 2 | 4 = 2;
  private rampSamples = 0;
  private rampEdge = 0;

  constructor(
    workspace: Workspace,
    readonly tuner: Tuner,
  ) {
    this.kernels = workspace.kernels;
    const doubles = (): Float64Array => workspace.doubles(2 * MAX_BLOCK_SYMBOLS);
    this.room = { weights: doubles(), alone: doubles(), inPhase: doubles(), work: doubles(), results: doubles() };
    this.path = workspace.bytes(MAX_BLOCK_SYMBOLS);
    this.scores = workspace.floats(4 * MAX_BLOCK_SYMBOLS);
    this.measures = workspace.floats(MEASURE.size * MAX_BLOCK_SYMBOLS);
    this.pairs = workspace.floats(2 * MAX_SAMPLES_PER_SYMBOL * MAX_BLOCK_SYMBOLS);
    this.ramp = workspace.floats(2 * (MAX_SAMPLES_PER_SYMBOL + 1));
    this.tones = workspace.floats(4);
    this.templates = workspace.floats(32 * (MAX_SAMPLES_PER_SYMBOL + 1)).byteOffset;
    this.branches = workspace.floats(64 * MAX_BLOCK_SYMBOLS).byteOffset;
    this.states = workspace.floats(12 * (MAX_BLOCK_SYMBOLS + 1)).byteOffset;
    const { taps, phases, kaiserBeta } = RESAMPLER;
    this.taps = workspace.floats(phases * taps);
    for (let at = 0; at < this.taps.length; at++) {
      const fraction = (Math.floor(at / taps) + 0.5) / phases;
      this.taps[at] = lowPassTap((at % taps) - (taps / 2 - 1) - fraction, 0.5, taps / 2, kaiserBeta);
    }
  }

  /** Resamples `count` symbols of what the tuner passes. */
  load(startSeconds: number, symbolSeconds: number, count: number): void {
    const { tuner } = this;
    checkBlockSymbols(count);
    checkPositive("a symbol's length in seconds", symbolSeconds);
    tuner.cover(startSeconds - RESAMPLER_REACH_SECONDS, startSeconds + count * symbolSeconds + RESAMPLER_REACH_SECONDS);
    this.count = count;
    this.symbolSeconds = symbolSeconds;
    this.samples = Math.min(
      MAX_SAMPLES_PER_SYMBOL,
      2 * Math.max(3, Math.ceil(OVERSAMPLING * tuner.cutoffHz * symbolSeconds)),
    );
    const stepSeconds = symbolSeconds / this.samples;
    const start = tuner.indexAt(startSeconds + stepSeconds / 2);
    // prettier-ignore
    this.kernels.interpolate(
      tuner.re.byteOffset, tuner.im.byteOffset, start, stepSeconds * tuner.rateHz, count * this.samples,
      this.taps.byteOffset, this.pairs.byteOffset,
    );
  }

  /** Sets the waveform to look for in the loaded block. */
  expect({ carrierHz, deviationHz, edgeSeconds }: ToneShape, levels: 2 | 4): void {
    const { samples, symbolSeconds, ramp, tones } = this;
    if (!(levels in LEVELS)) throw new RangeError(`the number of levels must be 2 or 4; got ${levels}`);
    const edge = Math.max(1, Math.round((1000 * edgeSeconds) / symbolSeconds)) / 1000;
    if (samples !== this.rampSamples || edge !== this.rampEdge) {
      this.kernels.buildRamp(samples, edge, ramp.byteOffset);
      this.rampSamples = samples;
      this.rampEdge = edge;
    }
    this.levels = levels;
    for (let level = 0; level < levels; level++) {
      tones[level] = (carrierHz - this.tuner.centerHz + deviationHz * LEVELS[levels][level]) * symbolSeconds;
    }
    this.kernels.buildTemplates(ramp.byteOffset, samples, tones.byteOffset, levels, this.templates);
  }

  /** `memory` is the share of the phase reference kept from symbol to symbol: 0 is non-coherent, near 1 is coherent. */
  detect(memory: number): void {
    const { count, samples, levels, templates, branches, states, scores, path } = this;
    const { kernels } = this;
    checkBlockSymbols(count);
    kernels.correlateBranches(this.firstMiddle, count - 1, samples, levels, templates, branches);
    kernels.scoreSymbols(
      branches,
      count,
      samples,
      levels,
      templates,
      memory,
      states,
      scores.byteOffset,
      path.byteOffset,
    );
  }

  /** Fills `measures` for all but the first and last symbols. Early and late are `shift` samples off. */
  follow(shift: number): void {
    const { path, count, samples, templates, measures } = this;
    checkBlockSymbols(count);
    // The kernel starts and ends half a symbol inside the block.
    checkInteger("the early and late shift in samples", shift, 0, samples / 2);
    this.kernels.followPath(this.firstMiddle, path.byteOffset, count, samples, shift, templates, measures.byteOffset);
  }

  /** The sum of one measure over a run of symbols. */
  total(measure: number, first: number, count: number): number {
    return this.kernels.sumMeasure(this.measuresFrom(first, count) + 4 * measure, count);
  }

  /** The address of the measures of a run of the loaded symbols. */
  measuresFrom(first: number, count: number): number {
    checkInteger("the first of a run of symbols", first, 0, this.count - count);
    return this.measures.byteOffset + 4 * MEASURE.size * first;
  }

  /** Mean fourth power over squared mean power: 1 for a steady envelope, 2 for noise. It takes every fifth sample. */
  kurtosis(): number {
    const { byteOffset } = this.pairs;
    return this.kernels.envelopeKurtosis(byteOffset, byteOffset + 4, 5 * 8, Math.ceil((this.count * this.samples) / 5));
  }

  /** The address of the sample in the middle of the first symbol. */
  private get firstMiddle(): number {
    return this.pairs.byteOffset + 4 * this.samples;
  }
}
