/**
 * The channel filter in front of a discriminator. Hum and sag carry the tones away from where they were found, and a
 * filter that cuts them makes clicks, so it widens to wherever they go.
 *
 * In: the symbols of each block. Out: a centre and a cutoff in Hz.
 */
import type { RateKalman } from "../../math/rate-kalman.js";
import { quantile } from "../../math/statistics.js";
import type { LevelSignal } from "./level-signal.js";

/** The share of the symbols at each extreme that may be clicks. */
const IGNORED_SHARE = 0.015;
/** What is passed beyond the farthest tones. A judgement: the sidebands, against more noise. */
const ROOM_HZ = 2000;
const MAX_WIDTH_HZ = 24_000;

export class Passband {
  private lowHz: number;
  private highHz: number;

  constructor(centerHz: number, cutoffHz: number) {
    [this.lowHz, this.highHz] = [centerHz - cutoffHz, centerHz + cutoffHz];
  }

  get centerHz(): number {
    return (this.lowHz + this.highHz) / 2;
  }

  get cutoffHz(): number {
    return (this.highHz - this.lowHz) / 2;
  }

  /** Takes `count` loaded symbols, from the clock's value on. */
  widen(signal: LevelSignal, clock: RateKalman, count: number): void {
    const tones = Array.from({ length: count }, (_, symbol) => signal.mean(clock.valueAt(symbol + 0.5), clock.slope));
    const lowHz = Math.min(this.lowHz, quantile(tones, IGNORED_SHARE) - ROOM_HZ);
    const highHz = Math.max(this.highHz, quantile(tones, 1 - IGNORED_SHARE) + ROOM_HZ);
    if (highHz - lowHz <= MAX_WIDTH_HZ) [this.lowHz, this.highHz] = [lowHz, highHz];
  }
}
