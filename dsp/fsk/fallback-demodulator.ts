/**
 * Tone correlation, falling back on a discriminator for a strong signal that it cannot model. Transmitters keyed through
 * an audio input have tones that wander with the data by more than a 512 bit/s filter is wide.
 */
import { RampFilter } from "../math/rate-kalman.js";
import type { ToneDemodulator } from "./correlator/tone-demodulator.js";
import { cutoffFor } from "./correlator/tone-fit.js";
import type { Demodulator, Keying, SignalQuality } from "./demodulator.js";
import { LevelDemodulator } from "./discriminator/level-demodulator.js";
import type { LevelSignal } from "./discriminator/level-signal.js";

const WANDER_ROOM_HZ = 1000;
const LASTING_MISFITS = 3;

export class IqDemodulator implements Demodulator {
  private active: Demodulator;
  private misfits = 0;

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

  setKeying(keying: Keying): void {
    this.tones.setKeying(keying);
    if (this.active !== this.tones) this.active.setKeying(keying);
  }

  read(count: number, judge?: (ratios: number[]) => number[] | undefined): number[] {
    return this.withFallback((demodulator) => demodulator.read(count, judge));
  }

  train(levels: number[]): number[] {
    return this.withFallback((demodulator) => demodulator.train(levels));
  }

  /** Both run side by side for the first misfits, which may be only a burst of interference. */
  private withFallback(take: (demodulator: Demodulator) => number[]): number[] {
    const { tones } = this;
    if (this.misfits >= LASTING_MISFITS) return take(this.active);
    const { seconds, symbolSeconds } = tones;
    const ratios = take(tones);
    if (!tones.misfit) {
      this.active = tones;
      this.misfits = Math.max(0, this.misfits - 0.25);
      return ratios;
    }
    this.misfits++;
    if (this.active === tones) this.active = this.discriminatorFrom(seconds, symbolSeconds);
    return take(this.active);
  }

  private discriminatorFrom(seconds: number, symbolSeconds: number): Demodulator {
    const { keying, quality, tracker } = this.tones;
    const slopeVariance = tracker.clock.current.slopeVariance + (0.002 * symbolSeconds) ** 2;
    return new LevelDemodulator(this.signal, {
      keying,
      clock: new RampFilter(seconds, symbolSeconds, (0.15 * symbolSeconds) ** 2, slopeVariance),
      centerHz: quality.carrierHz,
      cutoffHz: cutoffFor(quality.deviationHz, keying.baud) + WANDER_ROOM_HZ,
      carrier: quality.carrierHz,
      deviation: quality.deviationHz,
    });
  }
}
