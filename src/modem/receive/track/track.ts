/**
 * One transmission being followed. A framer is a generator that reads symbols from its track as if they were all there;
 * when they are not in the history yet, it is suspended until a later round.
 */
import { type Demodulator, MARGIN_SYMBOLS } from "../../../../dsp/fsk/demodulator.js";
import { firstState, type Lock, type TrackState } from "../threads/messages.js";

export type Suspendable<Result = void> = Generator<void, Result>;

export class Track<Event = unknown> {
  readonly state: TrackState;
  events: Event[] = [];
  /** How far the history reaches. */
  availableSeconds = 0;
  /** Where the input broke off. What is read after that says nothing about the air. */
  inputEndSeconds = Infinity;

  constructor(
    readonly lock: Lock,
    readonly demodulator: Demodulator,
  ) {
    this.state = firstState(lock, { ...demodulator.quality });
  }

  *read(count: number, judge?: (ratios: number[]) => number[] | undefined): Suspendable<number[]> {
    while (!this.has(count)) yield;
    return this.demodulator.read(count, judge);
  }

  /** Reads known symbols, given as sent with normal polarity. */
  *train(levels: number[]): Suspendable<number[]> {
    while (!this.has(levels.length)) yield;
    return this.demodulator.train(this.state.inverted ? levels.map((level) => -level) : levels);
  }

  /** Records whether the symbols up to a time made sense. */
  judge(madeSense: boolean, untilSeconds = this.demodulator.seconds): void {
    const { state } = this;
    state.healthy = madeSense;
    if (!madeSense) return;
    state.claimedSeconds = untilSeconds;
    Object.assign(state.quality, this.demodulator.quality);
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
