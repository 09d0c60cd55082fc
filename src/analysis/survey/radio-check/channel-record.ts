/** One channel as each tuning and gain heard it, so that what the radio made can be taken out afterwards. */
import type { BusyOptions } from "../../../../dsp/measure/busy-detector.js";
import { sum } from "../../../../dsp/math/statistics.js";
import { dbToPower, powerToDb } from "../../../../dsp/spectrum/power-spectrum.js";
import { ChannelMeter } from "../channel-meter.js";
import type { CheckedChannel } from "../site-survey.js";
import { type ChannelResult, rounded, type Tuning } from "../survey-types.js";
import { type Evidence, isAlike, type Look, PARENT_LEAD } from "./evidence.js";

/** A level within this factor of one that was traced is taken for the same signal. A judgement. */
const SAME_LEVEL = dbToPower(4);
/** A check that proves nothing is tried again at once, and then whenever the time with a signal has grown so much. */
const RETRY_FACTOR = 3;

interface Hearing {
  meter: ChannelMeter;
  least: number;
  /** Time with a signal, by its level in whole dB over full scale, without the ends of each burst. */
  secondsByLevel: Map<number, number>;
  /** The part of that time with nothing strong opposite. */
  unmirroredSeconds: number;
}

export class ChannelRecord {
  /** Spectra in a row with a signal, up to now. */
  run = 0;
  /** Where the first check lost sight of a signal without tracing it. It can be checked again only from there. */
  suspectIn: Tuning | undefined;
  private readonly hearings = new Map<Tuning, Hearing>();
  private latest = { power: 0, isMirrored: false };
  private air: number | undefined;
  private own: Evidence | undefined;
  private isProductSuspected = false;
  /** Hears past a signal of the radio's that no tuning removes. */
  private past: ChannelMeter | undefined;
  private tries = 0;
  private dueSignalSeconds = 0;

  constructor(
    readonly frequencyHz: number,
    private readonly busy: BusyOptions,
  ) {}

  /** Whether the signal that is on now has yet to be traced. */
  get isDue(): boolean {
    if (this.own || (this.air !== undefined && isAlike(this.latest.power, this.air, SAME_LEVEL))) return false;
    return this.signalSeconds >= this.dueSignalSeconds;
  }

  get needsLessGain(): boolean {
    return this.own?.origin === "product";
  }

  isSpoiltIn(tuning: Tuning): boolean {
    return this.own?.only === tuning;
  }

  /** `power` is that in the channel, and `mirror` that opposite it. */
  add({ tuning, floor, loss }: Look, power: number, mirror: number, minFloor: number, seconds: number): void {
    const residue = this.own?.residue;
    if (residue !== undefined && this.needsLessGain === loss > 1) {
      const isHidden = (power - floor) * loss < SAME_LEVEL * residue;
      this.past?.add((isHidden ? floor : power) * loss, floor * loss, minFloor * loss, seconds, true);
    }
    if (loss > 1) return;
    const hearing = this.hearings.get(tuning) ?? this.newHearing(tuning);
    hearing.meter.add(power, floor, minFloor, seconds, true);
    hearing.least = Math.min(hearing.least, power);
    this.run = hearing.meter.hasSignal ? this.run + 1 : 0;
    if (this.run > 2) {
      const levelDb = Math.round(powerToDb(this.latest.power));
      hearing.secondsByLevel.set(levelDb, (hearing.secondsByLevel.get(levelDb) ?? 0) + seconds);
      if (!this.latest.isMirrored) hearing.unmirroredSeconds += seconds;
    }
    this.latest = { power: power - floor, isMirrored: mirror > PARENT_LEAD * (power - floor) };
  }

  interrupt(): void {
    this.run = 0;
    this.past?.interrupt();
    for (const { meter } of this.hearings.values()) meter.interrupt();
  }

  /** Takes the outcome of a check for which the channel had a signal. */
  learn(evidence: Evidence | undefined, lostFrom?: Tuning): void {
    this.suspectIn = this.tries === 0 && !evidence ? lostFrom : undefined;
    if (++this.tries > 1) this.dueSignalSeconds = RETRY_FACTOR * this.signalSeconds;
    if (!evidence || this.own) return;
    if (evidence.origin === "air") return void (this.air = evidence.power);
    // A transmitter can pause for one look, so a product whose parents were not seen must show twice.
    if (evidence.origin === "product" && !evidence.parents && !this.isProductSuspected) {
      return void (this.isProductSuspected = true);
    }
    this.own = evidence;
    this.past = new ChannelMeter(this.frequencyHz, this.busy);
  }

  /** What was found, and the channel's result without the radio's own signal. Undefined if nothing was traced. */
  correct(
    heard: ChannelResult,
    rasterHz: number,
    offsetDb: number,
  ): { checked: CheckedChannel; channel: ChannelResult } | undefined {
    const level = (power: number): number => rounded(powerToDb(power) + offsetDb);
    const { frequencyHz: frequency, own, air } = this;
    const hearings = [...this.hearings];
    const spoilt = hearings.filter(([tuning]) => (own?.only ?? tuning) === tuning).map(([, hearing]) => hearing);
    // A spur never stops: one that did was a transmitter after all.
    if (!own || (own.origin === "spur" && spoilt.some(({ least }) => least * SAME_LEVEL < own.power))) {
      return air === undefined
        ? undefined
        : { checked: { frequency, origin: "air", level: level(air) }, channel: heard };
    }
    const meter = own.only ? hearings.find(([tuning]) => tuning !== own.only)?.[1].meter : this.past;
    const clean = meter?.result(rasterHz, offsetDb);
    // What the radio's signal does not account for stays in the result.
    const share = rounded(sum(spoilt.map((hearing) => unexplainedSeconds(hearing, own))) / heard.observedSeconds, 4);
    const busyShare = Math.max(clean?.busyShare ?? 0, share);
    const { noiseFloor } = heard;
    // While an image is off, its tuning hears the channel as well as any.
    const quiet = (each: Hearing): number =>
      (each.meter.result(rasterHz, 0)?.observedSeconds ?? 0) - each.meter.signalSeconds;
    const quietSeconds = own.origin === "image" ? sum(spoilt.map(quiet)) : 0;
    const levels = share > 0 ? heard : clean && (own.only || busyShare > 0) ? clean : undefined;
    const hidden = clean ? Math.max(own.residue ?? 0, dbToPower(clean.noiseFloor - offsetDb)) : own.power;
    return {
      checked: {
        frequency,
        origin: own.origin,
        level: level(own.power),
        parents: own.parents,
        hiddenBelow: own.only ? undefined : level(SAME_LEVEL * hidden),
      },
      channel: {
        ...heard,
        spillFrom: undefined,
        discounted: undefined,
        average: levels?.average ?? noiseFloor,
        peak: levels?.peak ?? noiseFloor,
        busyShare,
        signalShare: Math.max(clean?.signalShare ?? 0, share),
        longestBusySeconds: clean?.longestBusySeconds ?? 0,
        observedSeconds: clean ? rounded(clean.observedSeconds + quietSeconds, 3) : heard.observedSeconds,
        kind: busyShare > 0 ? "unknown" : undefined,
      },
    };
  }

  private get signalSeconds(): number {
    return sum([...this.hearings.values()].map(({ meter }) => meter.signalSeconds));
  }

  private newHearing(tuning: Tuning): Hearing {
    const meter = new ChannelMeter(this.frequencyHz, this.busy);
    const hearing = { meter, least: Infinity, secondsByLevel: new Map<number, number>(), unmirroredSeconds: 0 };
    this.hearings.set(tuning, hearing);
    return hearing;
  }
}

function unexplainedSeconds({ secondsByLevel, unmirroredSeconds }: Hearing, { origin, power }: Evidence): number {
  if (origin === "image") return unmirroredSeconds;
  return sum([...secondsByLevel].map(([db, seconds]) => (isAlike(dbToPower(db), power, SAME_LEVEL) ? 0 : seconds)));
}
