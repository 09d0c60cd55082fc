/**
 * Demodulates FSK from a level signal, with one model of its path. dsp/kernels/levels/reader.ts has the method.
 *
 * In: a LevelSignal, from the place that a LevelStart gives. Out: a log-likelihood ratio for each bit, in nats.
 */
import type { RateKalman } from "../../math/rate-kalman.js";
import { type Demodulator, MARGIN_SYMBOLS, type SignalQuality, type SymbolFormat } from "../demodulator.js";
import { LevelReader, type LevelScale, type PathShape } from "./level-reader.js";
import type { LevelSignal } from "./level-signal.js";

/**
 * From block to block, so that the noise after a transmission does not spoil the figures of its last page. A judgement.
 */
const QUALITY_KEPT = 0.85;

export interface LevelStart extends LevelScale {
  format: SymbolFormat;
  clock: RateKalman;
  /** The channel to tune to. */
  centerHz: number;
  cutoffHz: number;
}

export class LevelDemodulator implements Demodulator {
  readonly quality: SignalQuality = { symbolSnr: 0 };
  /** Whether the levels of the last block were known beforehand. */
  wasTold = false;
  private readonly reader: LevelReader;
  private format: SymbolFormat;

  constructor(
    private readonly signal: LevelSignal,
    private readonly start: LevelStart,
    shape?: PathShape,
    private readonly passband: Pick<LevelStart, "centerHz" | "cutoffHz"> = start,
  ) {
    this.format = start.format;
    this.reader = new LevelReader(signal, start.format.baud, start, shape);
  }

  /** The mean squared error of the latest symbols, over the squared height of the levels. */
  get misfit(): number {
    return this.reader.misfit;
  }

  /** Those of the last block. */
  get levels(): number[] {
    return this.reader.levels;
  }

  get clock(): RateKalman {
    return this.start.clock;
  }

  get seconds(): number {
    return this.start.clock.value;
  }

  get symbolSeconds(): number {
    return this.start.clock.slope;
  }

  setFormat(format: SymbolFormat): void {
    const slower = this.format.baud / format.baud;
    this.format = format;
    if (slower === 1) return;
    this.start.clock.rescale(slower);
    this.reader.setBaud(format.baud);
  }

  train(levels: number[]): number[] {
    if (this.levels.length === 0) {
      // A sync word is short for learning both the path and the clock, so the first one is gone over twice.
      this.run(levels.length, levels);
      this.start.clock.advance(-levels.length, 0, 0);
      this.reader.rewind();
    }
    return this.run(levels.length, levels);
  }

  read(count: number): number[] {
    return this.run(count);
  }

  private run(count: number, known?: number[]): number[] {
    const { signal, clock } = this;
    signal.tuner.tune(this.passband.centerHz, this.passband.cutoffHz);
    signal.load(clock.valueAt(-MARGIN_SYMBOLS), clock.valueAt(count + MARGIN_SYMBOLS));
    this.wasTold = known !== undefined;
    const ratios = this.reader.read(clock, count, this.format.levels, known);
    this.measureQuality();
    return ratios;
  }

  private measureQuality(): void {
    const { quality, start, reader, signal } = this;
    quality.symbolSnr = Math.max(reader.snr, QUALITY_KEPT * quality.symbolSnr);
    if (signal.isAudio) return;
    const { tuner } = signal;
    const end = Math.floor(tuner.indexAt(this.seconds));
    const first = Math.max(0, end - 256);
    const power = signal.kernels.meanPower(
      tuner.re.byteOffset + 4 * first,
      tuner.im.byteOffset + 4 * first,
      4,
      end - first,
    );
    quality.power = Math.max(power, QUALITY_KEPT * (quality.power ?? 0));
    quality.carrierHz = start.carrier + reader.middle * start.deviation;
    quality.deviationHz = Math.abs(reader.height) * start.deviation;
  }
}
