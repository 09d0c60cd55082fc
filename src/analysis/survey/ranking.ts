/** Orders channels by how little would disturb a pager on them. */
import { dbToPower, powerToDb } from "../../../dsp/spectrum/power-spectrum.js";
import { isCovered, isPulsed } from "./cautions.js";
import { fallsOn, type Product } from "./interference.js";
import type { SiteSurvey } from "./site-survey.js";
import { rounded, type ChannelResult } from "./survey-types.js";

/** What a poor receiver lets through from one channel away, and from two. A judgement, on the cautious side. */
const NEIGHBOUR_LEAKAGE_DB = [-30, -45];
/**
 * For a channel that an intermodulation product could hit. A judgement: enough to break a tie, too little to outweigh a
 * signal.
 */
const PRODUCT_PENALTY_DB = 3;
/** Busy shares this close count as equal. A judgement: smaller differences are chance. */
const BUSY_STEP = 0.005;
/** Levels this close are equal however long they were measured: a radio's response is no flatter. A judgement. */
const MIN_LEVEL_ERROR_DB = 0.5;
/** How far a key-up or key-down can move the time busy: one spectrum, and the hold time cut short by a retune. */
const BUSY_ERROR_SECONDS = 0.2;

export interface RankedChannel extends ChannelResult {
  /** The mean level in the channel with its neighbours' leakage, and 3 dB more if a product falls on it. */
  disturbance: number;
  products: number;
  /** From 1. Channels within measuring error of each other share one. */
  rank: number;
  /** How many channels share it, listed or not. */
  equals: number;
  /** A signal of the radio's own hid weak signals on it. */
  hidden?: boolean;
}

const isDoubtful = (channel: RankedChannel): number =>
  Number(channel.edge === true || channel.hidden === true || isCovered(channel) || isPulsed(channel));
const busySteps = ({ busyShare }: ChannelResult): number => Math.ceil(busyShare / BUSY_STEP);

/** The mean of noise in B hertz over T seconds is uncertain by 1/√(BT/2) of itself, the 2 being for the FFT's window. */
function isWithinError(a: RankedChannel, b: RankedChannel, rasterHz: number): boolean {
  const perSecond = 1 / a.observedSeconds + 1 / b.observedSeconds;
  const levelErrorDb = Math.max(MIN_LEVEL_ERROR_DB, powerToDb(1 + 3 * Math.sqrt((2 * perSecond) / rasterHz)));
  const busyError = Math.min(a.busyShare, b.busyShare, BUSY_ERROR_SECONDS * perSecond);
  const isAsBusy = busySteps(a) === busySteps(b) || Math.abs(a.busyShare - b.busyShare) <= busyError;
  return isAsBusy && isDoubtful(a) === isDoubtful(b) && Math.abs(a.disturbance - b.disturbance) <= levelErrorDb;
}

/** Each group is measured from its best channel. Within it, those that were heard much longer come first. */
function shareRanks(sorted: RankedChannel[], rasterHz: number): RankedChannel[] {
  const groups: RankedChannel[][] = [];
  for (const channel of sorted) {
    const group = groups.at(-1);
    if (group && isWithinError(group[0], channel, rasterHz)) group.push(channel);
    else groups.push([channel]);
  }
  const octave = ({ observedSeconds }: RankedChannel): number => Math.round(Math.log2(observedSeconds));
  let ahead = 0;
  return groups.flatMap((group) => {
    const rank = ahead + 1;
    ahead += group.length;
    return group.sort((a, b) => octave(b) - octave(a)).map((channel) => ({ ...channel, rank, equals: group.length }));
  });
}

/** Least busy first, then least disturbed. Channels that could not be heard well come after others that are as free. */
export function rankChannels({ channels, raster, radioCheck }: SiteSurvey, products: Product[]): RankedChannel[] {
  const hiddenHz = new Set(
    radioCheck?.channels.flatMap((each) => (each.hiddenBelow === undefined ? [] : each.frequency)),
  );
  const sorted = products.toSorted((a, b) => a.frequency - b.frequency);
  let next = 0;
  const ranked = channels.map((channel, index): RankedChannel => {
    const { frequency, average } = channel;
    let power = dbToPower(average);
    for (const other of channels.slice(Math.max(0, index - 4), index + 5)) {
      const steps = Math.round(Math.abs(other.frequency - frequency) / raster);
      power += dbToPower(other.average + (NEIGHBOUR_LEAKAGE_DB[steps - 1] ?? -Infinity));
    }
    while (sorted[next]?.frequency < frequency - raster / 2) next++;
    let hits = 0;
    for (let at = next; sorted[at]?.frequency <= frequency + raster / 2; at++) {
      if (fallsOn(sorted[at], frequency, raster)) hits++;
    }
    const disturbance = rounded(powerToDb(power) + (hits > 0 ? PRODUCT_PENALTY_DB : 0));
    return {
      ...channel,
      disturbance,
      products: hits,
      rank: 0,
      equals: 0,
      hidden: hiddenHz.has(frequency) || undefined,
    };
  });
  ranked.sort((a, b) => busySteps(a) - busySteps(b) || isDoubtful(a) - isDoubtful(b) || a.disturbance - b.disturbance);
  return shareRanks(ranked, raster);
}
