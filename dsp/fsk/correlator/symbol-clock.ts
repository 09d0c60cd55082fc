/**
 * Recovers the symbol clock of FSK twice over. The coarse clock follows the envelope alone, which nothing misleads. The
 * fine one also follows the phase vernier (see tone-errors.ts), which coherent detection needs but which an echo or a
 * second transmitter can pull anywhere. So the fine clock is used only on weak signals, and only while the coarse one
 * agrees with it.
 *
 * In: the timing errors of each block. Out: `current`, whose value is the start of the next symbol and whose slope is
 * the length of a symbol, both in seconds.
 */
import { RateKalman } from "../../math/rate-kalman.js";
import type { ToneErrors } from "./tone-errors.js";

/**
 * Variances gained in a second: of the time in s², and of the clock's relative error. A judgement, 5 µs and 5 ppm: more
 * follows a poorer crystal, and lets in more noise.
 */
const WANDER = { time: 5e-6 ** 2, rate: 5e-6 ** 2 };
/**
 * The fine clock is reset when it is this many standard deviations from the coarse one, plus `ENVELOPE_BIAS` symbols.
 * Judgements: tighter resets it on noise, looser lets an echo pull it further.
 */
const MAX_DISAGREEMENT = 3.5;
const ENVELOPE_BIAS = 0.03;
/** In symbols. The envelope can hardly be wrong by half of a turn this long. A judgement. */
const UNAMBIGUOUS_TURN = 0.55;
/** In symbols: the error that the coarse clock allows the vernier, however clean the signal. A judgement. */
const VERNIER_BIAS = 0.02;
/** In symbols: the standard deviation of the timing that a fit to known symbols gives. A judgement. */
const FIT_SIGMA = 0.07;

/** Timing as found from a run of known symbols, which fixes it best in their middle. */
export interface ClockFit {
  middleSeconds: number;
  symbolSeconds: number;
  symbols: number;
}

/** A clock set to the first of those symbols. `tolerance` is the standard deviation of its relative error. */
export function createClock({ middleSeconds, symbolSeconds, symbols }: ClockFit, tolerance: number): RateKalman {
  const clock = new RateKalman(
    middleSeconds,
    symbolSeconds,
    (FIT_SIGMA * symbolSeconds) ** 2,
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

  /** Learns from a block of `count` symbols that was sampled at the times that `current` gave. */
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
      // A jump in time may come from a wrong rate, so the rate becomes less sure too.
      coarse.slopeVariance += (jump / count / 4) ** 2;
    }
    const turnSeconds = 1 / (2 * deviationHz);
    if (vernier && turnSeconds > UNAMBIGUOUS_TURN * symbolSeconds) {
      // With a small deviation the envelope shows little timing, but the vernier is unambiguous and can stand in.
      const secondsPerRadian = turnSeconds / Math.PI;
      const variance = vernier.whole.variance * secondsPerRadian ** 2 + (VERNIER_BIAS * symbolSeconds) ** 2;
      const jump = coarse.observeOrJump(expected + vernier.whole.error * secondsPerRadian, middle, variance);
      coarse.slopeVariance += (jump / count / 4) ** 2;
    }
    if (vernier && isWeak) this.readVernier(vernier, count, expected, symbolSeconds, turnSeconds);

    // The vernier cannot tell whole turns apart, so the fine clock takes those from the coarse one.
    const spread = Math.sqrt(coarse.varianceAt(middle));
    let apart = coarse.valueAt(middle) - fine.valueAt(middle);
    if (Math.abs(apart) > (turnSeconds + spread) / 2) {
      const jump = turnSeconds * Math.round(apart / turnSeconds);
      fine.value += jump;
      apart -= jump;
    }
    const ratesAgree = Math.abs(coarse.slope - fine.slope) < MAX_DISAGREEMENT * Math.sqrt(coarse.slopeVariance);
    if (!isWeak || !ratesAgree || Math.abs(apart) > MAX_DISAGREEMENT * spread + ENVELOPE_BIAS * symbolSeconds)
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
    // The vernier's change between the halves of the block gives the rate, unless it may have wrapped in between.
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
