/**
 * Tone correlation, falling back on a discriminator for a strong signal that it cannot model. Transmitters keyed through
 * an audio input have tones that wander with the data by more than a 512 bit/s filter is wide.
 */
import type { Demodulator, Keying, SignalQuality } from "./demodulator.js";
import { LevelDemodulator } from "./level-demodulator.js";
import type { LevelSignal } from "./level-signal.js";
import { RampFilter } from "./ramp-filter.js";
import type { ToneDemodulator } from "./tone-demodulator.js";
import { cutoffFor } from "./tone-fit.js";

const WANDER_ROOM_HZ = 1000;

export class IqDemodulator implements Demodulator {
  private active: Demodulator;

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
    this.active.setKeying(keying);
  }

  read(count: number, judge?: (ratios: number[]) => number[] | undefined): number[] {
    return this.withFallback((demodulator) => demodulator.read(count, judge));
  }

  train(levels: number[]): number[] {
    return this.withFallback((demodulator) => demodulator.train(levels));
  }

  private withFallback(take: (demodulator: Demodulator) => number[]): number[] {
    const { tones, seconds, symbolSeconds } = this;
    const ratios = take(this.active);
    if (this.active !== tones || !tones.misfit) return ratios;
    const { keying } = tones;
    const { carrierHz, deviationHz } = tones.quality;
    const slopeVariance = tones.tracker.clock.current.slopeVariance + (0.001 * symbolSeconds) ** 2;
    this.active = new LevelDemodulator(this.signal, {
      keying,
      clock: new RampFilter(seconds, symbolSeconds, (0.15 * symbolSeconds) ** 2, slopeVariance),
      centerHz: carrierHz,
      cutoffHz: cutoffFor(deviationHz, keying.baud) + WANDER_ROOM_HZ,
      carrier: carrierHz,
      deviation: deviationHz,
    });
    return take(this.active);
  }
}
