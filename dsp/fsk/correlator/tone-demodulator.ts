/**
 * Demodulates FSK from IQ by correlation, a block at a time:
 *
 *     tuner → resample → sequence detection → ratios
 *                ↑              ↓ decided symbols
 *             tracker ← errors, strength, phase memory
 *
 * In: the tuner's baseband, from the place that a ToneFit gives. Out: a log-likelihood ratio for each bit, in nats.
 * Every SNR here is Es/N0 as a ratio.
 */
import { clamp, peakOffset } from "../../math/statistics.js";
import { checkInteger } from "../../wasm/range-checks.js";
import { toArray } from "../../wasm/workspace.js";
import { type Demodulator, type SymbolFormat, MARGIN_SYMBOLS, type SignalQuality } from "../demodulator.js";
import { MEASURE, type MatchedFilters, type ToneShape } from "./matched-filters.js";
import { type Mismatch, modelMismatch } from "./model-mismatch.js";
import { PhaseMemory } from "./phase-memory.js";
import { SymbolStrength } from "./symbol-strength.js";
import { measureToneErrors } from "./tone-errors.js";
import { cutoffFor, isChirp, MIN_EDGE_SECONDS, MAX_EDGE_SYMBOLS, type ToneFit } from "./tone-fit.js";
import { ToneTracker } from "./tone-tracker.js";

/**
 * Under these the tracker learns nothing, since the best of 2 or 4 independent tones in plain noise already reads 0.5
 * or 1.1. The margin is a judgement. Symbols that are known give no such bias.
 */
const PRESENT_SNR = { 2: 1.1, 4: 1.7 };
const PRESENT_KNOWN_SNR = 0.5;
/**
 * Here non-coherent detection gets exp(-20/2)/2, or 2 bits in 100,000, wrong: not worth a finer clock or a second pass.
 */
const STRONG_SNR = 20;
/** Ratios are scaled by this for what the model leaves out. A judgement: trust, against sensitivity. */
const CAUTION = 0.9;
/** In radians a symbol. A block that moves the tones by more is detected again. A judgement: errors, against CPU. */
const WORTH_REDOING = 0.1;
/**
 * Blocks are kept so short that an unsure clock slides by about this share of a symbol in each, but long enough to hold
 * a few edges. Judgements: a clock that is far off, against the cost of each block's margins.
 */
const MAX_SLIDE = 0.05;
const MIN_BLOCK_SYMBOLS = 11;
/** The tuner follows only moves of more than this, since retuning discards its samples. A judgement. */
const RETUNE_HZ = 250;
/** The noise bandwidth of the tuner's filter over twice its cutoff, as test/dsp/channelize-blocks.test.js measures. */
const NOISE_BANDWIDTH = 0.96;
/**
 * Edge widths this many times narrower and wider are tried against the present one. This and the gains in `learnEdge`
 * are judgements; test/receiver/sensitivity.test.js holds what edge tracking is worth.
 */
const EDGE_STEP = 1.4;
/** They are tried in the first blocks, and then in one of so many while the edges seem right. */
const EDGE_BLOCKS = { first: 4, weak: 4, strong: 16 };
/**
 * The early-late gate is 1/`wide` of a symbol while the clock's σ is over `unsureSymbols`, then 1/`narrow`. Judgements.
 */
const GATE = { unsureSymbols: 0.06, wide: 3.5, narrow: 6 };
/** The weight of the latest block in the reported quality. A judgement: a steady figure, against a prompt one. */
const QUALITY_SHARE = 0.3;

export interface Tolerances {
  /** The relative error to expect of the symbol clock, as a standard deviation. */
  clock: number;
  /** The most, in nats, that phase continuity may add to a bit's ratio. */
  maxFromPhase: number;
}

export class ToneDemodulator implements Demodulator {
  readonly tracker: ToneTracker;
  readonly quality: Required<SignalQuality>;
  /** Whether the last block held a clean FM signal that the model fits badly, such as one whose tones wander. */
  mismatch: Mismatch = "none";
  format: SymbolFormat;
  private readonly strength = new SymbolStrength();
  private readonly memory = new PhaseMemory();
  private tunedHz: number;
  private cutoffHz: number;
  private gateSamples = 1;
  private blocks = 0;
  private isEdgeMoving = false;
  private noise = 0;

  constructor(
    private readonly filters: MatchedFilters,
    fit: ToneFit,
    baud: number,
    private readonly tolerances: Tolerances,
  ) {
    this.tracker = new ToneTracker(fit, baud, tolerances.clock);
    this.format = { baud, levels: 2 };
    this.tunedHz = fit.carrierHz;
    this.cutoffHz = cutoffFor(fit.deviationHz, baud);
    this.quality = { symbolSnr: 0, power: 0, carrierHz: fit.carrierHz, deviationHz: fit.deviationHz };
  }

  get seconds(): number {
    return this.tracker.clock.current.value;
  }

  /** The Es/N0 of the last block, in which all that the model missed counts as noise. */
  get blockSnr(): number {
    return this.strength.snr;
  }

  get symbolSeconds(): number {
    return this.tracker.clock.current.slope;
  }

  setFormat(format: SymbolFormat): void {
    const slower = this.format.baud / format.baud;
    this.tracker.clock.rescale(slower);
    this.noise /= slower;
    this.quality.symbolSnr *= slower;
    this.format = format;
  }

  train(levels: number[]): number[] {
    return this.inPieces(levels.length, (first, count) =>
      this.readBlock(count, () => levels.slice(first, first + count)),
    );
  }

  read(count: number, judge?: (ratios: number[]) => number[] | undefined): number[] {
    if (count <= this.safeSymbols) return this.readBlock(count, judge);
    const ratios = this.inPieces(count, (_, piece) => this.readBlock(piece));
    judge?.(ratios);
    return ratios;
  }

  /** For how many symbols the clock can be trusted to run without correction. */
  private get safeSymbols(): number {
    const { slope, slopeVariance } = this.tracker.clock.current;
    return Math.max(MIN_BLOCK_SYMBOLS, (MAX_SLIDE * slope) / Math.sqrt(slopeVariance));
  }

  private inPieces(count: number, take: (first: number, count: number) => number[]): number[] {
    const ratios: number[] = [];
    for (let first = 0; first < count;) {
      const piece = Math.ceil((count - first) / Math.ceil((count - first) / this.safeSymbols));
      ratios.push(...take(first, piece));
      first += piece;
    }
    return ratios;
  }

  private readBlock(count: number, judge?: (ratios: number[]) => number[] | undefined): number[] {
    const { tracker, strength } = this;
    const shape = tracker.shapeFor(count);
    let ratios = this.detect(shape, count);
    const sent = judge?.(ratios);
    if (sent && this.correctPath(sent)) this.measure(count);
    this.mismatch = modelMismatch(this.filters, strength, this.format);

    if (strength.snr > (sent ? PRESENT_KNOWN_SNR : PRESENT_SNR[this.format.levels])) {
      this.learn(count);
      const learned = tracker.shapeFor(count);
      const movedHz = Math.abs(learned.carrierHz - shape.carrierHz) + Math.abs(learned.deviationHz - shape.deviationHz);
      if (!sent && 2 * Math.PI * movedHz * this.symbolSeconds > WORTH_REDOING) ratios = this.detect(learned, count);
    }
    tracker.advance(count);
    return ratios;
  }

  private detect(shape: ToneShape, count: number): number[] {
    const { filters } = this;
    const clock = this.tracker.clock.current;
    const cutoffHz = cutoffFor(shape.deviationHz, this.format.baud);
    if (Math.abs(shape.carrierHz - this.tunedHz) > RETUNE_HZ) this.tunedHz = shape.carrierHz;
    if (Math.abs(cutoffHz - this.cutoffHz) > RETUNE_HZ) this.cutoffHz = cutoffHz;
    filters.tuner.tune(this.tunedHz, this.cutoffHz);
    filters.load(clock.valueAt(-MARGIN_SYMBOLS), clock.slope, count + 2 * MARGIN_SYMBOLS);
    filters.expect(shape, this.format.levels);

    // A wide gate pulls the clock in, and a narrow one holds it more steadily.
    const isUnsure = clock.varianceAt(count / 2) > (GATE.unsureSymbols * clock.slope) ** 2;
    this.gateSamples = isChirp(shape) ? 1 : Math.round(filters.samples / (isUnsure ? GATE.wide : GATE.narrow));

    filters.detect(0);
    const alone = this.scoreGaps(count, filters.room.alone);
    const wasWeak = this.quality.symbolSnr < STRONG_SNR;
    if (!wasWeak || this.memory.share === 0) {
      this.measure(count);
      if (this.strength.minSnr > STRONG_SNR || this.memory.share === 0) return this.ratios(count, alone, alone);
    }
    filters.detect(this.memory.share);
    this.measure(count);
    return this.ratios(count, alone, this.scoreGaps(count, filters.room.inPhase));
  }

  private measure(count: number): void {
    const { filters } = this;
    filters.follow(this.gateSamples);
    this.strength.measure(
      filters,
      MARGIN_SYMBOLS,
      count,
      (2 * NOISE_BANDWIDTH * filters.tuner.cutoffHz) / this.format.baud,
    );
  }

  /** Writes, for each bit, the best score with it set less the best with it clear. Returns their address. */
  private scoreGaps(count: number, { byteOffset: gaps }: Float64Array): number {
    const { kernels, scores } = this.filters;
    kernels.scoreGaps(scores.byteOffset + 16 * MARGIN_SYMBOLS, count, this.format.levels, gaps);
    return gaps;
  }

  /**
   * Phase continuity adds to what each symbol says alone, but only so much: a wrong path can be in phase with itself
   * for several symbols, which then all look sure, and the word decoder would count that one mistake many times.
   */
  private ratios(count: number, alone: number, inPhase: number): number[] {
    const { kernels, room, samples } = this.filters;
    const { levels } = this.format;
    // prettier-ignore
    kernels.weighGaps(
      alone, inPhase, room.weights.byteOffset, count, levels, samples, CAUTION, this.tolerances.maxFromPhase,
      room.results.byteOffset,
    );
    return toArray(room.results, (count * levels) / 2);
  }

  /** Replaces the decided symbols by those that were sent. Returns whether any differed. */
  private correctPath(sent: number[]): boolean {
    const { path } = this.filters;
    let changed = false;
    for (let symbol = 0; symbol < sent.length; symbol++) {
      const index = Math.round(((sent[symbol] + 1) * (this.format.levels - 1)) / 2);
      checkInteger("the index of a known symbol's level", index, 0, this.format.levels - 1);
      changed ||= path[MARGIN_SYMBOLS + symbol] !== index;
      path[MARGIN_SYMBOLS + symbol] = index;
    }
    return changed;
  }

  private learn(count: number): void {
    const { filters, tracker, strength, quality } = this;
    const errors = measureToneErrors(
      filters,
      MARGIN_SYMBOLS,
      count,
      this.format.levels,
      this.gateSamples,
      strength.snr,
    );
    if (strength.minSnr < 2 * STRONG_SNR)
      this.memory.learn(filters, MARGIN_SYMBOLS, count, strength.power, strength.snr);
    const edgeBlocks = strength.minSnr < 2 * STRONG_SNR ? EDGE_BLOCKS.weak : EDGE_BLOCKS.strong;
    if (++this.blocks <= EDGE_BLOCKS.first || this.blocks % edgeBlocks === 0 || this.isEdgeMoving)
      this.learnEdge(count);
    tracker.learn(errors, count, Math.max(strength.snr, quality.symbolSnr) < STRONG_SNR);

    const share = Math.max(QUALITY_SHARE, 1 / this.blocks);
    quality.power += share * (strength.power - quality.power);
    this.noise += share * (strength.noise - this.noise);
    quality.symbolSnr = quality.power / this.noise;
    ({ carrierHz: quality.carrierHz, deviationHz: quality.deviationHz } = tracker.shapeFor(count));
  }

  private learnEdge(count: number): void {
    const { filters, tracker } = this;
    const shape = tracker.shapeFor(count);
    const asIs = filters.total(MEASURE.onTime, MARGIN_SYMBOLS, count);
    const [sharper, softer] = [1 / EDGE_STEP, EDGE_STEP].map((factor) => {
      filters.expect({ ...shape, edgeSeconds: shape.edgeSeconds * factor }, this.format.levels);
      filters.follow(1);
      return filters.total(MEASURE.onTime, MARGIN_SYMBOLS, count);
    });
    const offset = peakOffset(sharper, asIs, softer);
    // Near the right edge, or with very sharp ones, the three hardly differ and their peak is mostly noise.
    this.isEdgeMoving = Math.max(sharper, softer) > 1.01 * asIs;
    const step = EDGE_STEP ** ((this.isEdgeMoving ? 0.7 : 0.25) * offset);
    tracker.edgeSeconds = clamp(shape.edgeSeconds * step, MIN_EDGE_SECONDS, MAX_EDGE_SYMBOLS * this.symbolSeconds);
  }
}
