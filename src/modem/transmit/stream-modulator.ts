/**
 * The IQ samples of a burst whose symbols are still arriving. They are those of the whole burst planned at once: each
 * few symbols are modulated as a short burst of their own, of which only the middle is used, turned to meet the phase
 * of the piece before.
 *
 *     | ramp | context | used | context | ramp |
 */
import type { IqOptions, Modulator } from "../../../dsp/fsk/fsk-modulator.js";
import type { StreamEnding, StreamShape } from "./symbol-stream.js";
import { carrier, modulateIq } from "./transmitter.js";

/** The narrowest filter, of BT 0.2, spreads an edge over 4 symbols each way. */
const CONTEXT_SYMBOLS = 5;
const PIECE_SECONDS = 0.05;

export class StreamModulator {
  /** Set once the last symbol is decided. */
  ending?: StreamEnding;
  /** The symbols that have arrived, from number `firstSymbol` on. */
  private levels = new Int8Array(0);
  private firstSymbol = 0;
  private takenCount = 0;
  private isComplete = false;
  private isGivingWay = false;
  private position = 0;
  private piece?: Modulator;
  private pieceEnd = 0;
  private turn = { re: 1, im: 0 };

  /** `took` is told how many symbols in all are now sure to be modulated. */
  constructor(
    private readonly shape: StreamShape,
    private readonly sampleRateHz: number,
    private readonly options: IqOptions,
    private readonly took: (count: number) => void,
  ) {
    // A rate that is too low is refused now, before anything is keyed.
    this.modulate(new Int8Array(1));
  }

  push(levels: Int8Array, isLast: boolean): void {
    if (this.ending) return;
    const joined = new Int8Array(this.levels.length + levels.length);
    joined.set(this.levels);
    joined.set(levels, this.levels.length);
    this.levels = joined;
    this.isComplete = isLast;
  }

  /** Ends after the symbols that are already taken. */
  giveWay(): void {
    this.isGivingWay = true;
  }

  reachedSeconds(seconds: number): number {
    return Math.min(seconds, this.secondsAt(this.takenCount));
  }

  /** As `Modulator.read`. It never waits: if a symbol is not there in time, the burst ends. */
  read(out: Float32Array): number {
    let done = 0;
    while (2 * done + 2 <= out.length) {
      const rest = out.subarray(2 * done);
      const count =
        this.position < this.pieceEnd
          ? (this.piece?.read(rest.subarray(0, 2 * (this.pieceEnd - this.position))) ?? 0)
          : this.startPiece(rest.subarray(0, 2));
      if (count === 0) break;
      const { re, im } = this.turn;
      for (let i = 0; i < 2 * count; i += 2) {
        const inPhase = rest[i];
        rest[i] = inPhase * re - rest[i + 1] * im;
        rest[i + 1] = inPhase * im + rest[i + 1] * re;
      }
      this.position += count;
      done += count;
    }
    return done;
  }

  private secondsAt(symbol: number): number {
    const { delaySeconds, rampSeconds, leadInSeconds, baud } = this.shape;
    return delaySeconds + rampSeconds + leadInSeconds + symbol / baud;
  }

  /** Takes the next symbols, and decides whether they are the last. */
  private take(): void {
    const { baud, maxSymbols } = this.shape;
    const arrived = this.firstSymbol + this.levels.length;
    const before = this.takenCount;
    if (!this.isGivingWay) this.takenCount = Math.min(arrived, maxSymbols, before + Math.ceil(PIECE_SECONDS * baud));
    if (this.isComplete && this.takenCount === arrived) this.ending = "ended";
    else if (this.isGivingWay) this.ending = "gave-way";
    else if (this.takenCount === maxSymbols) this.ending = "limit";
    else if (this.takenCount === before || this.takenCount <= CONTEXT_SYMBOLS) this.ending = "starved";
    this.took(this.takenCount);
  }

  /** Writes the first sample of the next piece, which the last piece can give too. Returns the number written. */
  private startPiece(sample: Float32Array): number {
    const keptFrom = Math.max(0, this.takenCount - 2 * CONTEXT_SYMBOLS);
    this.levels = this.levels.subarray(keptFrom - this.firstSymbol);
    this.firstSymbol = keptFrom;
    this.take();
    const usedSeconds = this.secondsAt(this.takenCount - CONTEXT_SYMBOLS);
    this.pieceEnd = this.ending ? Infinity : Math.ceil(usedSeconds * this.sampleRateHz);

    const before = this.piece;
    this.piece = this.modulate(this.levels.subarray(0, this.takenCount - keptFrom));
    const count = this.piece.read(sample);
    const shared = new Float32Array(2);
    if (!before?.read(shared)) return count;
    const { re, im } = this.turn;
    const angle = Math.atan2(im, re) + Math.atan2(shared[1], shared[0]) - Math.atan2(sample[1], sample[0]);
    this.turn = { re: Math.cos(angle), im: Math.sin(angle) };
    return count;
  }

  /** A burst of these symbols, the first being number `firstSymbol`, from the present position on. */
  private modulate(levels: Int8Array): Modulator {
    const { baud, deviationHz, filterHz, carrierOffsetHz, rampSeconds, leadInSeconds, leadOutSeconds } = this.shape;
    const segments = [
      ...carrier(rampSeconds + leadInSeconds),
      { levels, baud, deviationHz, filterHz },
      ...carrier(leadOutSeconds + rampSeconds),
    ];
    const delaySeconds = this.shape.delaySeconds + this.firstSymbol / baud - this.position / this.sampleRateHz;
    return modulateIq({ segments, carrierOffsetHz, rampSeconds, delaySeconds }, this.sampleRateHz, this.options);
  }
}
