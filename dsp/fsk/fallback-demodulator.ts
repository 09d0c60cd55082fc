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
import { LevelDemodulator } from "./discriminator/level-demodulator.js";
import type { LevelSignal } from "./discriminator/level-signal.js";

/** Widens the discriminator's filter. A judgement: room for the tones to wander, against more noise. */
const WANDER_ROOM_HZ = 1000;
/**
 * After this many mismatched blocks the correlator is given up for good; each good block takes `FORGIVEN_MISMATCHES`
 * off the count. A judgement: the cost of running both, against losing sensitivity to a burst of interference.
 */
const LASTING_MISMATCHES = 3;
const FORGIVEN_MISMATCHES = 0.25;
/** How far a clock that followed the wrong model may be off, in symbols and as a share of the rate. A judgement. */
const HANDOVER_SIGMA = { symbols: 0.15, rate: 0.002 };

export class FallbackDemodulator implements Demodulator {
  private active: Demodulator;
  private mismatches = 0;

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
    if (this.active !== this.tones) this.active.setFormat(format);
  }

  read(count: number, judge?: (ratios: number[]) => number[] | undefined): number[] {
    return this.withFallback((demodulator) => demodulator.read(count, judge));
  }

  train(levels: number[]): number[] {
    return this.withFallback((demodulator) => demodulator.train(levels));
  }

  /** Both run side by side for the first mismatches, which may be only a burst of interference. */
  private withFallback(take: (demodulator: Demodulator) => number[]): number[] {
    const { tones } = this;
    if (this.mismatches >= LASTING_MISMATCHES) return take(this.active);
    const { seconds, symbolSeconds } = tones;
    const ratios = take(tones);
    if (!tones.mismatch) {
      this.active = tones;
      this.mismatches = Math.max(0, this.mismatches - FORGIVEN_MISMATCHES);
      return ratios;
    }
    this.mismatches++;
    if (this.active === tones) this.active = this.discriminatorFrom(seconds, symbolSeconds);
    return take(this.active);
  }

  private discriminatorFrom(seconds: number, symbolSeconds: number): Demodulator {
    const { format, quality, tracker } = this.tones;
    const slopeVariance = tracker.clock.current.slopeVariance + (HANDOVER_SIGMA.rate * symbolSeconds) ** 2;
    return new LevelDemodulator(this.signal, {
      format,
      clock: new RateKalman(seconds, symbolSeconds, (HANDOVER_SIGMA.symbols * symbolSeconds) ** 2, slopeVariance),
      centerHz: quality.carrierHz,
      cutoffHz: cutoffFor(quality.deviationHz, format.baud) + WANDER_ROOM_HZ,
      carrier: quality.carrierHz,
      deviation: quality.deviationHz,
    });
  }
}
