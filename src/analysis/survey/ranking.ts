/** Orders channels by how little would disturb a pager on them. */
import { dbToPower, powerToDb } from "../../../dsp/spectrum/power-spectrum.js";
import { fallsOn, type Product } from "./interference.js";
import { rounded, type ChannelResult, type Survey } from "./survey-types.js";

/** What a poor receiver lets through from one channel away, and from two. A judgement, on the cautious side. */
const NEIGHBOUR_LEAKAGE_DB = [-30, -45];
/**
 * For a channel that an intermodulation product could hit. A judgement: enough to break a tie, too little to outweigh a
 * signal.
 */
const PRODUCT_PENALTY_DB = 3;
/** Busy shares this close count as equal. A judgement: smaller differences are chance. */
const BUSY_STEP = 0.005;

export interface RankedChannel extends ChannelResult {
  /** The mean level in the channel with its neighbours' leakage, and 3 dB more if a product falls on it. */
  disturbance: number;
  products: number;
}

/** Least busy first, then least disturbed. Channels at the edge of a capture come after others that are as free. */
export function rankChannels({ channels, raster }: Survey, products: Product[]): RankedChannel[] {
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
    return { ...channel, disturbance: rounded(powerToDb(power) + (hits > 0 ? PRODUCT_PENALTY_DB : 0)), products: hits };
  });
  const busySteps = ({ busyShare }: ChannelResult): number => Math.ceil(busyShare / BUSY_STEP);
  return ranked.sort(
    (a, b) => busySteps(a) - busySteps(b) || Number(a.edge ?? 0) - Number(b.edge ?? 0) || a.disturbance - b.disturbance,
  );
}
