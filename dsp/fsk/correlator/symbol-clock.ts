/**
 * Recovers the symbol clock of FSK twice over. The coarse clock follows the envelope alone, which nothing misleads. The
 * fine one also follows the phase vernier (see tone-errors.ts), which coherent detection needs but which an echo or a
 * second transmitter can pull anywhere. So the fine clock is used only on weak signals, and only while the coarse one
 * agrees with it.
 */
import { RateKalman } from "../../math/rate-kalman.js";
import type { ToneErrors } from "./tone-errors.js";

/** Variances gained in a second: of the time in s², and of the clock's relative error. */
const WANDER = { time: 5e-6 ** 2, rate: 5e-6 ** 2 };
/** In standard deviations of the coarse clock. */
const MAX_DISAGREEMENT = 3.5;
/** In symbols. */
const UNAMBIGUOUS_TURN = 0.55;

/** Timing as found from a run of known symbols, which fixes it best in their middle. */
export interface ClockFit {
  middleSeconds: number;
  symbolSeconds: number;
  symbols: number;
}

/** A symbol clock, set to the first of those symbols: its value is the time of the next symbol, its slope their length. */
export function createClock({ middleSeconds, symbolSeconds, symbols }: ClockFit, tolerance: number): RateKalman {
  const clock = new RateKalman(
    middleSeconds,
    symbolSeconds,
    (0.07 * symbolSeconds) ** 2,
    (tolerance * symbolSeconds) ** 2,
  );
  clock.advance(-symbols / 2, 0, 0);
  return clock;
}

export class SymbolClock {
  private readonly coarse: RateKalman;
  private fine: RateKalman;

  constructor(fit: ClockFit, tolerance: number) {
    this.coarse = createClock(fit, tolerance);
    this.fine = this.coarse.clone();
  }

  get current(): RateKalman {
    return this.fine;
  }

  /** Learns from a block of `count` symbols that was taken by the current clock. */
  learn({ envelopeTiming, vernier }: ToneErrors, count: number, deviationHz: number, isWeak: boolean): void {
    const { coarse, fine } = this;
    const middle = count / 2;
    const expected = fine.valueAt(middle);
    const symbolSeconds = fine.slope;
    if (envelopeTiming) {
      const measured = expected + envelopeTiming.error * symbolSeconds;
      const variance = envelopeTiming.variance * symbolSeconds ** 2;
      fine.observe(measured, middle, variance);
      const jump = coarse.observeOrJump(measured, middle, variance);
      coarse.slopeVariance += (jump / count / 4) ** 2;
    }
    const turnSeconds = 1 / (2 * deviationHz);
    if (vernier && turnSeconds > UNAMBIGUOUS_TURN * symbolSeconds) {
      // Tones this close give the envelope little to go by, but then a turn is too long to mistake.
      const secondsPerRadian = turnSeconds / Math.PI;
      const variance = vernier.whole.variance * secondsPerRadian ** 2 + (0.02 * symbolSeconds) ** 2;
      const jump = coarse.observeOrJump(expected + vernier.whole.error * secondsPerRadian, middle, variance);
      coarse.slopeVariance += (jump / count / 4) ** 2;
    }
    if (vernier && isWeak) this.readVernier(vernier, count, expected, symbolSeconds, turnSeconds);

    const spread = Math.sqrt(coarse.varianceAt(middle));
    let apart = coarse.valueAt(middle) - fine.valueAt(middle);
    if (Math.abs(apart) > (turnSeconds + spread) / 2) {
      const jump = turnSeconds * Math.round(apart / turnSeconds);
      fine.value += jump;
      apart -= jump;
    }
    const ratesAgree = Math.abs(coarse.slope - fine.slope) < MAX_DISAGREEMENT * Math.sqrt(coarse.slopeVariance);
    if (!isWeak || !ratesAgree || Math.abs(apart) > MAX_DISAGREEMENT * spread + 0.03 * symbolSeconds)
      this.fine = coarse.clone();
  }

  advance(count: number): void {
    const { slope } = this.fine;
    for (const clock of [this.coarse, this.fine]) clock.advance(count, WANDER.time * slope, WANDER.rate * slope ** 3);
  }

  /** Makes the symbols `factor` times as long. */
  rescale(factor: number): void {
    this.coarse.rescale(factor);
    this.fine.rescale(factor);
  }

  private readVernier(
    vernier: NonNullable<ToneErrors["vernier"]>,
    count: number,
    expected: number,
    symbolSeconds: number,
    turnSeconds: number,
  ): void {
    const { fine } = this;
    const middle = count / 2;
    const secondsPerRadian = turnSeconds / Math.PI;
    // How the vernier turns within the block gives the rate, unless the rate is so unsure that it may have gone round.
    const perSymbol = secondsPerRadian / middle;
    if (Math.sqrt(fine.slopeVariance) * middle > turnSeconds) return;
    const slope = symbolSeconds + (vernier.second.error - vernier.first.error) * perSymbol;
    fine.observeSlope(slope, (vernier.first.variance + vernier.second.variance) * perSymbol ** 2);
    if (Math.sqrt(fine.slopeVariance) * count > turnSeconds / 4) return;

    const measured = expected + vernier.whole.error * secondsPerRadian;
    const nearest = measured - turnSeconds * Math.round((measured - fine.valueAt(middle)) / turnSeconds);
    fine.observeOrJump(nearest, middle, vernier.whole.variance * secondsPerRadian ** 2);
  }
}
