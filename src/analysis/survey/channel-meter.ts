/** The statistics of one channel, from its power in one stretch of time after another. */
import { BusyDetector, type BusyOptions } from "../../../dsp/measure/busy-detector.js";
import { dbToPower, powerToDb } from "../../../dsp/spectrum/power-spectrum.js";
import type { SignalClass } from "../signal/classify.js";
import type { LocatedSignal } from "./locate-signal.js";
import { rounded, type ChannelResult } from "./survey-types.js";

/**
 * A channel's own floor is its mean level while it is within a factor of the floor round it. The tighter factor leaves
 * out the fringes of transmissions; the looser one serves a channel whose floor really is raised. The figures are
 * judgements.
 */
const QUIET = [
  { factor: dbToPower(1.5), minShare: 0.25 },
  { factor: dbToPower(6), minShare: 0.02 },
];

export interface ChannelSignal extends LocatedSignal {
  kind?: SignalClass;
}

export class ChannelMeter {
  /** Whether the level is over the threshold now, hold time apart. */
  hasSignal = false;
  /** Time with a signal, in all. */
  signalSeconds = 0;
  /** For each kind of signal: the strongest seen, and the time credited to it. */
  private readonly byKind = new Map<SignalClass | undefined, { signal: ChannelSignal; seconds: number }>();
  private held: BusyDetector;
  private readonly instant: BusyDetector;
  private seconds = 0;
  private energy = 0;
  private peak = 0;
  private floorEnergy = 0;
  private readonly quiet = QUIET.map((rule) => ({ ...rule, energy: 0, seconds: 0 }));
  private busySeconds = 0;
  private spellSeconds = 0;
  private longestSpellSeconds = 0;
  private isFlat = false;

  constructor(
    readonly frequencyHz: number,
    private readonly options: BusyOptions,
  ) {
    this.held = new BusyDetector(options);
    this.instant = new BusyDetector({ ...options, holdMs: 0 });
  }

  /** `floor` is the noise in a channel's width. `minFloor` keeps the leakage of the FFT from counting as busy. */
  add(power: number, floor: number, minFloor: number, seconds: number, isFlat: boolean): void {
    this.seconds += seconds;
    this.energy += power * seconds;
    this.floorEnergy += floor * seconds;
    this.isFlat ||= isFlat;
    if (power > this.peak) this.peak = power;
    for (const quiet of this.quiet) {
      if (power >= quiet.factor * floor) continue;
      quiet.energy += power * seconds;
      quiet.seconds += seconds;
    }
    const levelDb = powerToDb(power);
    const floorDb = powerToDb(Math.max(floor, minFloor));
    this.hasSignal = this.instant.update(levelDb, 1000 * this.seconds, floorDb);
    if (this.hasSignal) this.signalSeconds += seconds;
    const isBusy = this.held.update(levelDb, 1000 * this.seconds, floorDb);
    if (isBusy) this.busySeconds += seconds;
    this.spellSeconds = isBusy ? this.spellSeconds + seconds : 0;
    this.longestSpellSeconds = Math.max(this.longestSpellSeconds, this.spellSeconds);
  }

  /** What comes next does not follow on in time. */
  interrupt(): void {
    this.held = new BusyDetector(this.options);
    this.spellSeconds = 0;
    this.hasSignal = false;
  }

  credit(signal: ChannelSignal, seconds: number): void {
    const known = this.byKind.get(signal.kind) ?? { signal, seconds: 0 };
    if (signal.power > known.signal.power) known.signal = signal;
    known.seconds += seconds;
    this.byKind.set(signal.kind, known);
  }

  /** Of the kind that was there for longest. */
  get mainSignal(): ChannelSignal | undefined {
    return [...this.byKind.values()].sort((a, b) => b.seconds - a.seconds)[0]?.signal;
  }

  result(rasterHz: number, offsetDb: number): ChannelResult | undefined {
    const { seconds, mainSignal: signal, frequencyHz } = this;
    if (seconds === 0) return undefined;
    const level = (power: number): number => rounded(powerToDb(power) + offsetDb);
    const quiet = this.quiet.find((each) => each.seconds >= each.minShare * seconds);
    const isSpill = signal && Math.abs(signal.centerHz - frequencyHz) > Math.max(0.6 * rasterHz, signal.widthHz / 2);
    return {
      frequency: frequencyHz,
      noiseFloor: level(quiet ? quiet.energy / quiet.seconds : this.floorEnergy / seconds),
      average: level(this.energy / seconds),
      peak: level(this.peak),
      busyShare: rounded(this.busySeconds / seconds, 4),
      signalShare: rounded(this.signalSeconds / seconds, 4),
      longestBusySeconds: rounded(this.longestSpellSeconds),
      observedSeconds: rounded(seconds, 3),
      kind: signal?.kind,
      spillFrom: isSpill ? Math.round(signal.centerHz) : undefined,
      edge: this.isFlat ? undefined : true,
    };
  }
}
