/** The statistics of one channel, from its power in one stretch of time after another. */
import { sum } from "../../../dsp/math/statistics.js";
import { BUSY_DEFAULTS, type BusyOptions } from "../../../dsp/measure/busy-detector.js";
import { dbToPower, powerToDb } from "../../../dsp/spectrum/power-spectrum.js";
import type { SignalClass } from "../signal/classify.js";
import type { OriginResult } from "../signal/origin.js";
import { BusyTally } from "./busy-tally.js";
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
/** A channel had no signal of its own if no more than this is left of its loud time: the edges of a false one. */
const MAX_STRAY_SHARE = 0.05;
const MAX_STRAY_SECONDS = 0.1;

type Cause = OriginResult | "spill";

export interface ChannelSignal extends LocatedSignal {
  kind?: SignalClass;
}

export class ChannelMeter {
  /** In the latest stretch of time. */
  power = 0;
  /** For each kind of signal: the strongest seen, and the time credited to it. */
  private readonly byKind = new Map<SignalClass | undefined, { signal: ChannelSignal; seconds: number }>();
  /** Of all that was heard, and of what is left once stronger signals elsewhere are accounted for. */
  private readonly heard: BusyTally;
  private readonly own: BusyTally;
  private readonly discounted = new Map<string, { cause: Cause; seconds: number }>();
  /** The threshold: a power if it is fixed, or else a factor over the floor. It spares most blocks a logarithm. */
  private readonly quietUnder: number;
  private readonly isFixed: boolean;
  private seconds = 0;
  private energy = 0;
  private peak = 0;
  private floorEnergy = 0;
  private readonly quiet = QUIET.map((rule) => ({ ...rule, energy: 0, seconds: 0 }));
  private isFlat = false;

  constructor(
    readonly frequencyHz: number,
    options: BusyOptions,
  ) {
    this.heard = new BusyTally(options);
    this.own = new BusyTally(options);
    this.isFixed = options.thresholdDb !== undefined;
    this.quietUnder = dbToPower(options.thresholdDb ?? options.marginDb ?? BUSY_DEFAULTS.marginDb);
  }

  /** Whether the level is over the threshold now, hold time apart. */
  get hasSignal(): boolean {
    return this.heard.hasSignal;
  }

  /** Time with a signal, in all. */
  get signalSeconds(): number {
    return this.heard.signalSeconds;
  }

  /** `floor` is the noise in a channel's width. `minFloor` keeps the leakage of the FFT from counting as busy. */
  add(power: number, floor: number, minFloor: number, seconds: number, isFlat: boolean): void {
    this.power = power;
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
    const busyFloor = Math.max(floor, minFloor);
    if (power < this.quietUnder * (this.isFixed ? 1 : busyFloor) && this.heard.addQuiet(seconds)) return;
    this.heard.add(powerToDb(power), powerToDb(busyFloor), seconds);
  }

  /** Takes the same stretches again, later, with only the channel's own power. `cause` accounts for the rest. */
  settle(power: number, floor: number, seconds: number, cause?: Cause): void {
    if (!cause && this.own.addQuiet(seconds)) return;
    this.own.add(powerToDb(power), powerToDb(floor), seconds);
    if (!cause || this.own.hasSignal) return;
    const kind = cause === "spill" ? cause : cause.kind;
    this.discounted.set(kind, { cause, seconds: seconds + (this.discounted.get(kind)?.seconds ?? 0) });
  }

  /** What comes next does not follow on in time. */
  interrupt(): void {
    this.heard.interrupt();
    this.own.interrupt();
  }

  credit(signal: ChannelSignal, seconds: number): void {
    const known = this.byKind.get(signal.kind) ?? { signal, seconds: 0 };
    if (signal.power > known.signal.power) known.signal = signal;
    known.seconds += seconds;
    this.byKind.set(signal.kind, known);
  }

  /** Of the kind that was there for longest. None if all that was heard came from elsewhere. */
  get mainSignal(): ChannelSignal | undefined {
    if (
      this.discounted.size > 0 &&
      this.own.signalSeconds <= MAX_STRAY_SHARE * this.signalSeconds &&
      this.own.signalSeconds < MAX_STRAY_SECONDS
    )
      return undefined;
    return [...this.byKind.values()].sort((a, b) => b.seconds - a.seconds)[0]?.signal;
  }

  result(rasterHz: number, offsetDb: number): ChannelResult | undefined {
    const { seconds, mainSignal: signal, frequencyHz } = this;
    if (seconds === 0) return undefined;
    const level = (power: number): number => rounded(powerToDb(power) + offsetDb);
    const quiet = this.quiet.find((each) => each.seconds >= each.minShare * seconds);
    const isSpill = signal && Math.abs(signal.centerHz - frequencyHz) > Math.max(0.6 * rasterHz, signal.widthHz / 2);
    const causes = [...this.discounted.values()].sort((a, b) => b.seconds - a.seconds);
    const main = causes.at(0)?.cause;
    const share = rounded(sum(causes.map((each) => each.seconds)) / seconds, 4);
    return {
      frequency: frequencyHz,
      noiseFloor: level(quiet ? quiet.energy / quiet.seconds : this.floorEnergy / seconds),
      average: level(this.energy / seconds),
      peak: level(this.peak),
      ...(main ? this.own : this.heard).result(),
      observedSeconds: rounded(seconds, 3),
      kind: signal?.kind,
      spillFrom: isSpill ? Math.round(signal.centerHz) : undefined,
      edge: this.isFlat ? undefined : true,
      discounted: main && { ...(main === "spill" ? { kind: main } : main), share },
    };
  }
}
