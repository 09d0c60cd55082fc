/**
 * Spares searches where the spectrum shows that there is nothing to find. Its measure is a band's prominence: the sum,
 * over its cells that lie above the noise, of the square of that excess in units of the noise.
 */
import type { ActivityMap } from "../../../../dsp/channelize/activity-map.js";
import { median } from "../../../../dsp/math/statistics.js";
import type { Search } from "../threads/messages.js";

/**
 * In a step, noise that woke a search has about 0.8, and the weakest page that can be read, at 512 bit/s, about 3. In a
 * slice noise has about 1, and the weakest FLEX about 12. From `loud` on a signal is 10 dB over any limit.
 */
const PROMINENCE = { step: 1.2, slice: 3, loud: 300 };
/** Where the noise beside a band is read: near enough to be the same, and beyond a strong signal's skirts. */
const PROBES_HZ = { near: [-32_000, -16_000, 0, 16_000, 32_000], far: [-80_000, -40_000, 0, 40_000, 80_000] };
/** The floor under a band dips by this much by chance. What lies further over it is a neighbour. */
const MAX_DIP = 1.2;
/** A loud signal wakes searches for this many slices after it has gone. */
const LOUD_SLICES = 4;
/** The shortest sync word, split between two slices, leaves a seventh of its power in each. */
const MIN_SLICE_SHARE = 0.1;

/** The slices that the history holds. */
export interface SliceCells {
  firstSlice: number;
  endSlice: number;
  sliceSeconds: number;
  cellsOf(slice: number): Float32Array;
}

type SearchBand = Pick<Search, "centerHz" | "cutoffHz">;

function prominence(activity: ActivityMap, power: Float32Array, band: SearchBand, noiseDensity: number): number {
  const noise = noiseDensity * activity.cellHz;
  const last = activity.cellAt(band.centerHz + band.cutoffHz);
  let sum = 0;
  for (let cell = activity.cellAt(band.centerHz - band.cutoffHz); cell <= last; cell++) {
    if (power[cell] > noise) sum += (power[cell] / noise - 1) * (power[cell] / noise - 1);
  }
  return sum;
}

/** Whether a band holds more in the last step than the few cells that noise lifts by chance. */
export function standsOut(activity: ActivityMap, band: SearchBand): boolean {
  const around = median(PROBES_HZ.near.map((hz) => activity.noiseDensityAt(band.centerHz + hz)));
  const noiseDensity = Math.min(around, MAX_DIP * activity.noiseDensityAt(band.centerHz));
  return prominence(activity, activity.power, band, noiseDensity) > PROMINENCE.step;
}

/**
 * Whether a search could find a match as strong as `minPower`. In 8-bit samples with no noise, the spurs of rounding
 * stand out all over the span, and the matches on them would only be thrown away.
 */
export function couldReach(activity: ActivityMap, history: SliceCells, search: Search, minPower: number): boolean {
  // The matches of the extended modes have no amplitude to be judged by.
  if (minPower === 0 || search.extended) return true;
  const { firstSlice, endSlice, sliceSeconds } = history;
  const [low, high] = [-1, 1].map((side) => activity.cellAt(search.centerHz + side * search.cutoffHz));
  const first = Math.max(firstSlice, Math.floor(search.fromSeconds / sliceSeconds));
  for (let slice = first; slice < endSlice; slice++) {
    const cells = history.cellsOf(slice);
    let power = 0;
    for (let cell = low; cell <= high; cell++) power += cells[cell];
    if (power >= MIN_SLICE_SHARE * minPower) return true;
  }
  return false;
}

/**
 * A loud signal wakes searches of the silence before and after it. This gives the parts of such a search in which a
 * transmission could start: one that stays on the air for two more slices, or has only just come up. A search with
 * nothing loud near it stays whole, since the weakest signals do not show in one slice.
 */
export function withoutSilence(activity: ActivityMap, history: SliceCells, search: Search): Search[] {
  const { firstSlice, endSlice, sliceSeconds } = history;
  const noiseDensity = Math.min(...PROBES_HZ.far.map((hz) => activity.noiseDensityAt(search.centerHz + hz)));
  const first = Math.floor(search.fromSeconds / sliceSeconds);
  const last = Math.floor(search.toSeconds / sliceSeconds);
  const oldest = Math.max(firstSlice, first - LOUD_SLICES);
  const prominences: number[] = [];
  for (let slice = oldest; slice <= Math.min(last + 2, endSlice - 1); slice++)
    prominences.push(prominence(activity, history.cellsOf(slice), search, noiseDensity));
  if (!(Math.max(...prominences) > PROMINENCE.loud)) return [search];

  const isOnAir = (slice: number): boolean => slice >= endSlice || prominences[slice - oldest] > PROMINENCE.slice;
  const parts: Search[] = [];
  for (let slice = first; slice <= last; slice++) {
    const lasts = isOnAir(slice + 1) && isOnAir(slice + 2);
    const isNew = (isOnAir(slice) || isOnAir(slice + 1)) && !(isOnAir(slice - 1) && isOnAir(slice - 2));
    if (!lasts && !isNew) continue;
    const fromSeconds = Math.max(search.fromSeconds, slice * sliceSeconds);
    const toSeconds = Math.min(search.toSeconds, (slice + 1) * sliceSeconds);
    const open = parts.at(-1);
    // Each search reads a sync word's length beyond its end, which is more than a slice.
    if (open && fromSeconds - open.toSeconds < 1.5 * sliceSeconds) open.toSeconds = toSeconds;
    else if (toSeconds > fromSeconds) parts.push({ ...search, fromSeconds, toSeconds });
  }
  return parts;
}
