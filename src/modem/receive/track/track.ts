/**
 * One transmission being followed. A framer is a generator that reads symbols from its track as if they were all there;
 * when they are not in the history yet, it is suspended until a later round.
 */
import { type Demodulator, MARGIN_SYMBOLS, type SignalQuality } from "../../../../dsp/fsk/demodulator.js";
import { firstState, type Lock, type TrackState } from "../threads/messages.js";

/** A framer may look a symbol ahead, which hardly moves the measurements. */
const MAX_UNJUDGED_SYMBOLS = 1.5;

export type Suspendable<Result = void> = Generator<void, Result>;

export class Track<Event = unknown> {
  readonly state: TrackState;
  events: Event[] = [];
  /** How far the history reaches. */
  availableSeconds = 0;
  /** Where the input broke off. What is read after that says nothing about the air. */
  inputEndSeconds = Infinity;
  private readonly qualityBeforeRead: SignalQuality = { symbolSnr: 0 };

  constructor(
    readonly lock: Lock,
    readonly demodulator: Demodulator,
  ) {
    this.state = firstState(lock, { ...demodulator.quality });
  }

  *read(count: number, judge?: (ratios: number[]) => number[] | undefined): Suspendable<number[]> {
    while (!this.has(count)) yield;
    Object.assign(this.qualityBeforeRead, this.demodulator.quality);
    return this.demodulator.read(count, judge);
  }

  /** Reads known symbols, given as sent with normal polarity. */
  *train(levels: number[]): Suspendable<number[]> {
    while (!this.has(levels.length)) yield;
    return this.demodulator.train(this.state.inverted ? levels.map((level) => -level) : levels);
  }

  /** Records whether the symbols up to a time made sense. */
  judge(madeSense: boolean, untilSeconds = this.demodulator.seconds): void {
    const { state, demodulator, qualityBeforeRead } = this;
    state.healthy = madeSense;
    if (!madeSense) return;
    state.claimedSeconds = untilSeconds;
    // What was read beyond that time may be the noise after the transmission.
    const hasReadOn = demodulator.seconds - untilSeconds > MAX_UNJUDGED_SYMBOLS * demodulator.symbolSeconds;
    Object.assign(
      state.quality,
      hasReadOn && qualityBeforeRead.symbolSnr > 0 ? qualityBeforeRead : demodulator.quality,
    );
  }

  /** Takes back the claim on symbols from this time on, so that they are searched again. */
  retract(seconds: number): void {
    this.state.claimedSeconds = Math.min(this.state.claimedSeconds, seconds);
  }

  private has(count: number): boolean {
    const { seconds, symbolSeconds } = this.demodulator;
    return seconds + (count + MARGIN_SYMBOLS + 1) * symbolSeconds + 0.002 <= this.availableSeconds;
  }
}
