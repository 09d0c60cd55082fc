/**
 * One signal's state for the kernels that read levels: its noise and a model of its path. They are in
 * dsp/kernels/levels. The state is lent to them for each call, so that a thread can follow any number of signals.
 *
 * In: a loaded LevelSignal and a clock in seconds. Out: log-likelihood ratios in nats, and how well the model fits.
 */
import type { RateKalman } from "../../math/rate-kalman.js";
import { toArray } from "../../wasm/workspace.js";
import { checkInteger } from "../../wasm/range-checks.js";
import { MAX_READ_SYMBOLS, type SymbolFormat } from "../demodulator.js";
import type { LevelSignal } from "./level-signal.js";

/** A path with filters or hum. One without a shape has only muffling, AC coupling and clipping. */
export interface PathShape {
  /** Of the high-pass filter. */
  order: number;
  /** What to expect of the high-pass filter's states and coefficients, and of the low-pass, as standard deviations. */
  highPassSigma: number;
  lowPassSigma: number;
  /** The mains frequency, if there is hum. */
  humHz?: number;
}

/** De-emphasis and a high-pass filter. The coefficients of a Butterworth filter grow about as its order does. */
export const speakerShape = (order: number): PathShape => ({ order, highPassSigma: order, lowPassSigma: 1 });
/** Hum, on a path with no more than light AC coupling and muffling. */
export const humShape = (humHz: number): PathShape => ({ order: 1, highPassSigma: 0.1, lowPassSigma: 0.1, humHz });
const PLAIN: PathShape = { order: 0, highPassSigma: 0, lowPassSigma: 0 };

/** Places in the kernels' Reader. */
const FIELD = { lowVariance: 0, highVariance: 1, misfit: 2, middle: 3, height: 4, model: 32 } as const;
/** What the kernels' arrays have room for. */
const MAX_ORDER = { speaker: 7, hum: 1 };
/** Spill into the neighbouring symbols grows a little slower than the symbol rate. A judgement. */
const SPILL_EXPONENT = 0.8;

/** The signal's level midway between the tones, and its outer deviation. */
export interface LevelScale {
  carrier: number;
  deviation: number;
}

export class LevelReader {
  /** Those of the last block, in units of the outer deviation. */
  levels: number[] = [];
  private readonly state: Float64Array;

  constructor(
    private readonly signal: LevelSignal,
    private baud: number,
    { carrier, deviation }: LevelScale,
    { order, highPassSigma, lowPassSigma, humHz = 0 } = PLAIN,
  ) {
    checkInteger("the order of a path's high-pass", order, 0, MAX_ORDER[humHz ? "hum" : "speaker"]);
    const { reader } = signal.room;
    reader.fill(0).set([baud, carrier, deviation, order, highPassSigma, lowPassSigma, humHz], FIELD.model);
    this.state = reader.slice(0, signal.kernels.startReader(reader.byteOffset) / reader.BYTES_PER_ELEMENT);
  }

  /** The mean squared error of the latest symbols, over the squared height of the levels. */
  get misfit(): number {
    return this.state[FIELD.misfit];
  }

  /** The level midway between the tones, and the height that a lasting outer level reaches, in the unit of `levels`. */
  get middle(): number {
    return this.state[FIELD.middle];
  }

  get height(): number {
    return this.state[FIELD.height];
  }

  /** Es/N0 as a ratio. */
  get snr(): number {
    return this.height ** 2 / (this.state[FIELD.lowVariance] + this.state[FIELD.highVariance]);
  }

  /** Reads `count` loaded symbols, which may be known, and moves the clock past them. */
  read(clock: RateKalman, count: number, levels: SymbolFormat["levels"], known?: number[]): number[] {
    checkInteger("the symbols in a read", count, 1, MAX_READ_SYMBOLS);
    const { kernels, address, room } = this.signal;
    const { sent, ratios } = room;
    if (known) sent.set(known);
    clock.writeTo(room.clock);
    // prettier-ignore
    kernels.readLevels(
      this.lend(), address, room.clock.byteOffset, count, levels, known !== undefined, sent.byteOffset, ratios.byteOffset,
    );
    this.takeBack();
    clock.readFrom(room.clock);
    this.levels = toArray(sent, count);
    return toArray(ratios, (count * levels) / 2);
  }

  /**
   * Fits a new reader's path to loaded symbols that are known but for their size and sign, with noise of this variance.
   * Returns the misfit, and whether they are mirrored.
   */
  fit(seconds: number, known: number[], variance: number): [number, boolean] {
    const { kernels, address, room } = this.signal;
    const { clock, sent } = room;
    sent.set(known);
    clock.set([seconds, 1 / this.baud]);
    const signed = kernels.fitLevels(this.lend(), address, clock.byteOffset, known.length, sent.byteOffset, variance);
    return [Math.abs(signed), signed < 0];
  }

  /** Readies it to go over the same symbols again, with the path that it has learned. */
  rewind(): void {
    this.signal.kernels.rewindReader(this.lend());
    this.takeBack();
  }

  setBaud(baud: number): void {
    this.signal.kernels.setReaderBaud(this.lend(), baud, (baud / this.baud) ** SPILL_EXPONENT);
    this.takeBack();
    this.baud = baud;
  }

  private lend(): number {
    const { reader } = this.signal.room;
    reader.set(this.state);
    return reader.byteOffset;
  }

  private takeBack(): void {
    this.state.set(this.signal.room.reader.subarray(0, this.state.length));
  }
}
