/**
 * Demodulates FSK from IQ by correlation, a block at a time:
 *
 *     tuner → resample → sequence detection → ratios
 *                ↑              ↓ decided symbols
 *             tracker ← errors, strength, phase memory
 */
import { clamp, peakOffset } from "../../math/statistics.js";
import { type Demodulator, type Keying, MARGIN_SYMBOLS, type SignalQuality } from "../demodulator.js";
import { MEASURE, type ToneBank, type ToneShape } from "./matched-filters.js";
import { isMisfit } from "./model-mismatch.js";
import { PhaseMemory } from "./phase-memory.js";
import { SymbolStrength } from "./symbol-strength.js";
import { measureToneErrors } from "./tone-errors.js";
import { cutoffFor, isChirp, SHARPEST_EDGE_SECONDS, SOFTEST_EDGE, type ToneFit } from "./tone-fit.js";
import { ToneTracker } from "./tone-tracker.js";

/** Picking the best of several tones in plain noise gives an apparent SNR a little under these. */
const PRESENT_SNR = { 2: 1.1, 4: 1.7 };
/** Above this, non-coherent detection makes no errors worth a finer clock or a second pass. */
const STRONG_SNR = 20;
/** Ratios are scaled by this for what the model leaves out. */
const CAUTION = 0.9;
/** In radians a symbol. A block that moves the tones by more than this is detected again. */
const WORTH_REDOING = 0.1;
/** Blocks are kept so short that an unsure clock slides by about this share of a symbol in each. */
const MOST_SLIDE = 0.05;
const SHORTEST_BLOCK = 11;
const RETUNE_HZ = 250;
/** The noise bandwidth of the tuner's filter over twice its cutoff. */
const NOISE_BANDWIDTH = 0.96;
const EDGE_STEP = 1.4;

export interface Tolerances {
  /** The relative error to expect of the symbol clock, as a standard deviation. */
  clock: number;
  /** The most, in nats, that phase continuity may add to a bit's ratio. */
  mostFromPhase: number;
}

export class ToneDemodulator implements Demodulator {
  readonly tracker: ToneTracker;
  readonly quality: Required<SignalQuality>;
  /** Whether the last block held a clean FM signal that the model fits badly, such as one whose tones wander. */
  misfit = false;
  keying: Keying;
  private readonly strength = new SymbolStrength();
  private readonly memory = new PhaseMemory();
  private tunedHz: number;
  private cutoffHz: number;
  private gateSamples = 1;
  private blocks = 0;
  private isEdgeMoving = false;
  private noise = 0;

  constructor(
    private readonly bank: ToneBank,
    fit: ToneFit,
    baud: number,
    private readonly tolerances: Tolerances,
  ) {
    this.tracker = new ToneTracker(fit, baud, tolerances.clock);
    this.keying = { baud, levels: 2 };
    this.tunedHz = fit.carrierHz;
    this.cutoffHz = cutoffFor(fit.deviationHz, baud);
    this.quality = { symbolSnr: 0, power: 0, carrierHz: fit.carrierHz, deviationHz: fit.deviationHz };
  }

  get seconds(): number {
    return this.tracker.clock.current.value;
  }

  get symbolSeconds(): number {
    return this.tracker.clock.current.slope;
  }

  setKeying(keying: Keying): void {
    const slower = this.keying.baud / keying.baud;
    this.tracker.clock.rescale(slower);
    this.noise /= slower;
    this.quality.symbolSnr *= slower;
    this.keying = keying;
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

  /** How far the clock can be trusted to run without correction. */
  private get safeSymbols(): number {
    const { slope, slopeVariance } = this.tracker.clock.current;
    return Math.max(SHORTEST_BLOCK, (MOST_SLIDE * slope) / Math.sqrt(slopeVariance));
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
    this.misfit = isMisfit(this.bank, strength, this.keying);

    if (strength.snr > (sent ? 0.5 : PRESENT_SNR[this.keying.levels])) {
      this.learn(count);
      const learned = tracker.shapeFor(count);
      const movedHz = Math.abs(learned.carrierHz - shape.carrierHz) + Math.abs(learned.deviationHz - shape.deviationHz);
      if (!sent && 2 * Math.PI * movedHz * this.symbolSeconds > WORTH_REDOING) ratios = this.detect(learned, count);
    }
    tracker.advance(count);
    return ratios;
  }

  private detect(shape: ToneShape, count: number): number[] {
    const { bank } = this;
    const clock = this.tracker.clock.current;
    const cutoffHz = cutoffFor(shape.deviationHz, this.keying.baud);
    if (Math.abs(shape.carrierHz - this.tunedHz) > RETUNE_HZ) this.tunedHz = shape.carrierHz;
    if (Math.abs(cutoffHz - this.cutoffHz) > RETUNE_HZ) this.cutoffHz = cutoffHz;
    bank.tuner.tune(this.tunedHz, this.cutoffHz);
    bank.load(clock.valueAt(-MARGIN_SYMBOLS), clock.slope, count + 2 * MARGIN_SYMBOLS);
    bank.expect(shape, this.keying.levels);

    // A wide gate pulls the clock in, and a narrow one holds it more steadily.
    const isUnsure = clock.varianceAt(count / 2) > (0.06 * clock.slope) ** 2;
    this.gateSamples = isChirp(shape) ? 1 : Math.round(bank.samples / (isUnsure ? 3.5 : 6));

    bank.detect(0);
    const alone = this.scoreGaps(count);
    const wasWeak = this.quality.symbolSnr < STRONG_SNR;
    if (!wasWeak || this.memory.share === 0) {
      this.measure(count);
      if (this.strength.leastSnr > STRONG_SNR || this.memory.share === 0) return this.ratios(alone, alone);
    }
    bank.detect(this.memory.share);
    this.measure(count);
    return this.ratios(alone, this.scoreGaps(count));
  }

  private measure(count: number): void {
    const { bank } = this;
    bank.follow(this.gateSamples);
    this.strength.measure(
      bank.measures,
      MARGIN_SYMBOLS,
      count,
      (2 * NOISE_BANDWIDTH * bank.tuner.cutoffHz) / this.keying.baud,
    );
  }

  /** For each bit, the best score with it set less the best with it clear. */
  private scoreGaps(count: number): number[] {
    const { scores } = this.bank;
    const gaps: number[] = [];
    for (let at = 4 * MARGIN_SYMBOLS; at < 4 * (MARGIN_SYMBOLS + count); at += 4) {
      if (this.keying.levels === 2) gaps.push(scores[at + 1] - scores[at]);
      else {
        gaps.push(Math.max(scores[at + 2], scores[at + 3]) - Math.max(scores[at], scores[at + 1]));
        gaps.push(Math.max(scores[at + 1], scores[at + 2]) - Math.max(scores[at], scores[at + 3]));
      }
    }
    return gaps;
  }

  /**
   * Phase continuity adds to what each symbol says alone, but only so much: a wrong path can be in phase with itself
   * for several symbols, which then all look sure, and the word decoder would count that one mistake many times.
   */
  private ratios(alone: number[], inPhase: number[]): number[] {
    const { weights } = this.strength;
    const shift = this.keying.levels === 2 ? 0 : 1;
    const ratios: number[] = [];
    for (let bit = 0; bit < alone.length; bit++) {
      const weight = weights[MARGIN_SYMBOLS + (bit >> shift)] / this.bank.samples;
      const added = weight * (inPhase[bit] - alone[bit]);
      ratios.push(CAUTION * weight * alone[bit] + added / Math.sqrt(1 + (added / this.tolerances.mostFromPhase) ** 2));
    }
    return ratios;
  }

  /** Returns whether any decision was wrong. */
  private correctPath(sent: number[]): boolean {
    const { path } = this.bank;
    let changed = false;
    for (let symbol = 0; symbol < sent.length; symbol++) {
      const index = Math.round(((sent[symbol] + 1) * (this.keying.levels - 1)) / 2);
      changed ||= path[MARGIN_SYMBOLS + symbol] !== index;
      path[MARGIN_SYMBOLS + symbol] = index;
    }
    return changed;
  }

  private learn(count: number): void {
    const { bank, tracker, strength, quality } = this;
    const errors = measureToneErrors(bank, MARGIN_SYMBOLS, count, this.keying.levels, this.gateSamples, strength.snr);
    if (strength.leastSnr < 2 * STRONG_SNR)
      this.memory.learn(bank.measures, MARGIN_SYMBOLS, count, strength.power, strength.snr);
    if (++this.blocks <= 4 || this.blocks % 4 === 0 || this.isEdgeMoving) this.learnEdge(count);
    tracker.learn(errors, count, Math.max(strength.snr, quality.symbolSnr) < STRONG_SNR);

    const share = Math.max(0.3, 1 / this.blocks);
    quality.power += share * (strength.power - quality.power);
    this.noise += share * (strength.noise - this.noise);
    quality.symbolSnr = quality.power / this.noise;
    ({ carrierHz: quality.carrierHz, deviationHz: quality.deviationHz } = tracker.shapeFor(count));
  }

  private learnEdge(count: number): void {
    const { bank, tracker } = this;
    const shape = tracker.shapeFor(count);
    const asIs = bank.total(MEASURE.onTime, MARGIN_SYMBOLS, count);
    const [sharper, softer] = [1 / EDGE_STEP, EDGE_STEP].map((factor) => {
      bank.expect({ ...shape, edgeSeconds: shape.edgeSeconds * factor }, this.keying.levels);
      bank.follow(1);
      return bank.total(MEASURE.onTime, MARGIN_SYMBOLS, count);
    });
    const offset = peakOffset(sharper, asIs, softer);
    // Near the right edge, or with very sharp ones, the three hardly differ and their peak is mostly noise.
    this.isEdgeMoving = Math.max(sharper, softer) > 1.01 * asIs;
    const step = EDGE_STEP ** ((this.isEdgeMoving ? 0.7 : 0.25) * offset);
    tracker.edgeSeconds = clamp(shape.edgeSeconds * step, SHARPEST_EDGE_SECONDS, SOFTEST_EDGE * this.symbolSeconds);
  }
}
