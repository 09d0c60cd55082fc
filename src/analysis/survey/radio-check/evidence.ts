/**
 * Tells what a radio makes from what is in the air, from three short looks: before, with less gain, and retuned.
 *
 *     in the air   stays put, and falls dB for dB with the gain
 *     image        lies opposite a strong signal, and moves twice as far as the tuning
 *     spur         moves with the tuning, or stays put and ignores the gain
 *     product      stays put, and falls about 3 dB for each dB of gain
 *
 * A transmitter may stop between two looks, so a signal's absence alone never counts as evidence.
 */
import { sum } from "../../../../dsp/math/statistics.js";
import type { BandPower } from "../../../../dsp/spectrum/band-power.js";
import { dbToPower } from "../../../../dsp/spectrum/power-spectrum.js";
import type { Origin } from "../site-survey.js";
import type { Tuning } from "../survey-types.js";

/** All the figures here are judgements. A signal is on while it adds this share of the noise to its channel. */
const MIN_ON_SHARE = 1.5;
/** Less than this share of the noise cannot be measured in one spectrum. */
const MIN_MEASURABLE_SHARE = 0.3;
const ALIKE = dbToPower(3);
const STEADY = dbToPower(1.5);
const GONE = dbToPower(-9);
/** An image or a product is at least this far under its parents. */
export const PARENT_LEAD = dbToPower(15);
/** A product falls by the step of gain and at least this much more, which leaves room for an inexact step. */
const PRODUCT_FALL = dbToPower(6);
const MAX_PARENTS = 4;
/** Above this a radio compresses, and signals in the air ignore its gain too. */
const MAX_LINEAR_POWER = dbToPower(-20);

/** A few spectra in a row, all from one tuning and gain. */
export class Look {
  readonly spectra: BandPower[] = [];
  /** The noise in one channel. */
  floor = 0;

  /** `loss` is the gain given up, as a ratio of powers. */
  constructor(
    readonly tuning: Tuning,
    readonly rasterHz: number,
    readonly loss = 1,
  ) {}

  /** The power over the noise in each spectrum. */
  private excess(hz: number): number[] {
    const { rasterHz, floor } = this;
    return this.spectra.map((bands) => Math.max(bands.around(hz, rasterHz) - floor, MIN_MEASURABLE_SHARE * floor));
  }

  mean = (hz: number): number => sum(this.excess(hz)) / this.spectra.length;
  most = (hz: number): number => Math.max(...this.excess(hz));
  least = (hz: number): number => Math.min(...this.excess(hz));
  isOn = (hz: number): boolean => this.least(hz) >= MIN_ON_SHARE * this.floor;
  isSteady = (hz: number): boolean => this.most(hz) < STEADY * this.least(hz);
}

export interface Evidence {
  origin: Origin;
  /** At the survey's own gain. */
  power: number;
  /** The one tuning that has it, if it moves with the tuning. */
  only?: Tuning;
  parents?: number[];
  /** What remains of it where it cannot be moved off the channel, referred to the survey's own gain. */
  residue?: number;
}

export const isAlike = (a: number, b: number, factor = ALIKE): boolean => a < factor * b && b < factor * a;

/** Whether the signal at `hz` in `from` has left, and turned up where the radio's own would. */
function movedWithTuning(from: Look, to: Look, hz: number): Evidence | undefined {
  const shiftHz = to.tuning.centerHz - from.tuning.centerHz;
  const power = from.mean(hz);
  if (shiftHz === 0 || !from.isOn(hz) || to.most(hz) > GONE * power) return undefined;
  const parentHz = 2 * from.tuning.centerHz - hz;
  const hasParent = from.least(parentHz) > PARENT_LEAD * power && isAlike(from.mean(parentHz), to.mean(parentHz));
  if (hasParent && to.mean(hz + 2 * shiftHz) > power / ALIKE) {
    return { origin: "image", power, only: from.tuning, parents: [Math.round(parentHz)] };
  }
  const thereHz = hz + shiftHz;
  const hasArrived = to.isOn(thereHz) && isAlike(to.mean(thereHz), power) && from.mean(thereHz) < power / ALIKE;
  return hasArrived ? { origin: "spur", power, only: from.tuning } : undefined;
}

/** Strong signals, on throughout the look, that mix onto `hz` as 2a − b or a + b − c. */
function parentsOf(look: Look, hz: number, power: number): number[] | undefined {
  const { rasterHz, tuning, loss } = look;
  const first = Math.ceil((tuning.flat.lowHz - hz) / rasterHz);
  const count = Math.floor((tuning.flat.highHz - tuning.flat.lowHz) / rasterHz);
  const strong = Array.from({ length: count }, (_, index) => hz + (first + index) * rasterHz)
    .filter((each) => look.least(each) * loss > PARENT_LEAD * power)
    .filter((each) => look.mean(each) >= Math.max(look.mean(each - rasterHz), look.mean(each + rasterHz)))
    .sort((a, b) => look.mean(b) - look.mean(a))
    .slice(0, MAX_PARENTS);
  const mixes = strong.flatMap((a) => strong.flatMap((b) => strong.map((c) => [a, b, c])));
  const miss = ([a, b, c]: number[]): number => Math.abs(a + b - c - hz);
  const [best] = mixes.filter((mix) => miss(mix) <= 1.5 * rasterHz).sort((a, b) => miss(a) - miss(b));
  return best && [...new Set(best)];
}

function answerToGain(before: Look, attenuated: Look, after: Look, hz: number): Evidence | undefined {
  const power = before.mean(hz);
  if (!before.isOn(hz) || !after.isOn(hz) || !isAlike(power, after.mean(hz))) return undefined;
  const { loss } = attenuated;
  const residue = attenuated.most(hz) * loss;
  if (residue * PRODUCT_FALL <= power) {
    return { origin: "product", power, residue, parents: parentsOf(attenuated, hz, power) };
  }
  if (attenuated.isOn(hz) && isAlike(attenuated.mean(hz) * loss, power)) return { origin: "air", power };
  const hasGainActed = attenuated.floor * Math.sqrt(loss) < before.floor;
  const isLinear = before.spectra.every(({ total }) => total < MAX_LINEAR_POWER);
  const isUnmoved = before.isSteady(hz) && attenuated.isSteady(hz) && isAlike(attenuated.mean(hz), power, STEADY);
  return hasGainActed && isLinear && isUnmoved ? { origin: "spur", power, residue: power } : undefined;
}

/** Undefined where the looks prove nothing. */
export function weigh(before: Look, attenuated: Look | undefined, after: Look, hz: number): Evidence | undefined {
  return (
    movedWithTuning(before, after, hz) ??
    movedWithTuning(after, before, hz) ??
    (attenuated && answerToGain(before, attenuated, after, hz))
  );
}
