/**
 * Tone correlation, falling back on a discriminator for a strong signal that it cannot model. Transmitters keyed through
 * an audio input have tones that wander with the data by more than a 512 bit/s filter is wide.
 */
import { RateKalman } from "../math/rate-kalman.js";
import type { ToneDemodulator } from "./correlator/tone-demodulator.js";
import { cutoffFor } from "./correlator/tone-fit.js";
import type { Demodulator, SymbolFormat, SignalQuality } from "./demodulator.js";
import { LevelDemodulator } from "./discriminator/level-demodulator.js";
import type { LevelSignal } from "./discriminator/level-signal.js";

const WANDER_ROOM_HZ = 1000;
const LASTING_MISMATCHES = 3;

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
      this.mismatches = Math.max(0, this.mismatches - 0.25);
      return ratios;
    }
    this.mismatches++;
    if (this.active === tones) this.active = this.discriminatorFrom(seconds, symbolSeconds);
    return take(this.active);
  }

  private discriminatorFrom(seconds: number, symbolSeconds: number): Demodulator {
    const { format, quality, tracker } = this.tones;
    const slopeVariance = tracker.clock.current.slopeVariance + (0.002 * symbolSeconds) ** 2;
    return new LevelDemodulator(this.signal, {
      format,
      clock: new RateKalman(seconds, symbolSeconds, (0.15 * symbolSeconds) ** 2, slopeVariance),
      centerHz: quality.carrierHz,
      cutoffHz: cutoffFor(quality.deviationHz, format.baud) + WANDER_ROOM_HZ,
      carrier: quality.carrierHz,
      deviation: quality.deviationHz,
    });
  }
}
