/**
 * Tone correlation, falling back on a discriminator for a strong signal that it cannot model. Transmitters keyed through
 * an audio input have tones that wander with the data by more than a 512 bit/s filter is wide.
 *
 * In and out: as for any Demodulator. The ratios of each block come from one of the two.
 */
import { RateKalman } from "../math/rate-kalman.js";
import type { ToneDemodulator } from "./correlator/tone-demodulator.js";
import { cutoffFor } from "./correlator/tone-fit.js";
import type { Demodulator, SymbolFormat, SignalQuality } from "./demodulator.js";
import type { LevelSignal } from "./discriminator/level-signal.js";
import { PathBank } from "./discriminator/path-bank.js";

/** Widens the discriminator's filter. A judgement: room for the tones to wander, against more noise. */
const WANDER_ROOM_HZ = 1000;
/**
 * After this many mismatched blocks the correlator is given up for good; each good block takes `FORGIVEN_MISMATCHES`
 * off the count. A judgement: the cost of running both, against losing sensitivity to a burst of interference.
 */
const LASTING_MISMATCHES = 3;
const FORGIVEN_MISMATCHES = 0.25;
/** The discriminator runs beside the correlator until this many blocks in a row show no mismatch. A judgement. */
const TRIAL_BLOCKS = 4;
/**
 * Misfits of the discriminator with two levels. Under `safe` it is 5 σ from an error, and over `useless` not 3.2 σ. In
 * between it has about exp(-1/misfit/2) of its bits wrong, and the correlator exp(-SNR/2) or, when mismatched, more.
 */
const MISFIT = { safe: 0.04, useless: 0.1 };
/** Four levels lie a third as far from their thresholds, and the correlator too tells them apart less well. */
const MISFIT_WEIGHT = { 2: 1, 4: 5 };
/** How much of its SNR the correlator is credited with. Judgements: it weighs a fade better, and a wrong tone worse. */
const MISMATCHED_SNR_SHARE = { none: 4, possible: 0.5 };
/** Clocks this many symbols apart no longer read the same symbols. */
const MAX_CLOCK_GAP = 0.5;
/** How far a clock that followed the wrong model may be off, in symbols and as a share of the rate. A judgement. */
const HANDOVER_SIGMA = { symbols: 0.15, rate: 0.002 };

/** The channel filter for a signal whose tones may wander. */
export function discriminatorCutoffHz(deviationHz: number, baud: number): number {
  return cutoffFor(deviationHz, baud) + WANDER_ROOM_HZ;
}

export class FallbackDemodulator implements Demodulator {
  private active: Demodulator;
  private levels?: PathBank;
  private mismatches = 0;
  private fittingBlocks = 0;

  constructor(
    private readonly tones: ToneDemodulator,
    private readonly signal: LevelSignal,
  ) {
    this.active = tones;
  }

  get seconds(): number {
    return this.active.seconds;
  }

  get symbolSeconds(): number {
    return this.active.symbolSeconds;
  }

  get quality(): SignalQuality {
    return this.active.quality;
  }

  setFormat(format: SymbolFormat): void {
    this.tones.setFormat(format);
    this.levels?.setFormat(format);
  }

  read(count: number, judge?: (ratios: number[]) => number[] | undefined): number[] {
    const ratios = this.withFallback((demodulator) => demodulator.read(count, judge));
    // The judge's last word must be on the ratios that are used.
    if (this.active !== this.tones) judge?.(ratios);
    return ratios;
  }

  train(levels: number[]): number[] {
    return this.withFallback((demodulator) => demodulator.train(levels));
  }

  /** Both run side by side while a mismatch is unsure, or may be only a burst of interference. */
  private withFallback(take: (demodulator: Demodulator) => number[]): number[] {
    const { tones } = this;
    if (this.mismatches >= LASTING_MISMATCHES) return take(this.active);
    const { seconds, symbolSeconds } = tones;
    const ratios = take(tones);
    this.mismatches = Math.max(0, this.mismatches + (tones.mismatch === "sure" ? 1 : -FORGIVEN_MISMATCHES));
    this.fittingBlocks = tones.mismatch === "none" ? this.fittingBlocks + 1 : 0;
    const wasActive = this.active === this.levels;
    this.active = tones;
    if (this.fittingBlocks === 0) this.levels ??= this.discriminatorFrom(seconds, symbolSeconds);
    else if (this.fittingBlocks > TRIAL_BLOCKS) this.levels = undefined;
    const { levels } = this;
    if (!levels) return ratios;

    const levelRatios = take(levels);
    const isBetter = this.isBetter(levels);
    if (Math.abs(levels.seconds - tones.seconds) > MAX_CLOCK_GAP * symbolSeconds) {
      // One of the two has lost count, and only the one in use can go on without a slip.
      if (wasActive && isBetter) this.mismatches = LASTING_MISMATCHES;
      else {
        this.levels = undefined;
        this.mismatches = 0;
        return ratios;
      }
    }
    if (!isBetter) return ratios;
    this.active = levels;
    return levelRatios;
  }

  private isBetter(levels: PathBank): boolean {
    const { mismatch, blockSnr, format } = this.tones;
    const misfit = levels.misfit * MISFIT_WEIGHT[format.levels];
    if (mismatch === "sure" || (mismatch === "possible" && misfit < MISFIT.safe)) return true;
    return misfit < MISFIT.useless && 1 / misfit > blockSnr * MISMATCHED_SNR_SHARE[mismatch];
  }

  private discriminatorFrom(seconds: number, symbolSeconds: number): PathBank {
    const { format, quality, tracker } = this.tones;
    const slopeVariance = tracker.clock.current.slopeVariance + (HANDOVER_SIGMA.rate * symbolSeconds) ** 2;
    return new PathBank(
      this.signal,
      {
        format,
        clock: new RateKalman(seconds, symbolSeconds, (HANDOVER_SIGMA.symbols * symbolSeconds) ** 2, slopeVariance),
        centerHz: quality.carrierHz,
        cutoffHz: discriminatorCutoffHz(quality.deviationHz, format.baud),
        carrier: quality.carrierHz,
        deviation: quality.deviationHz,
      },
      "distorted",
    );
  }
}
