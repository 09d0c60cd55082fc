/**
 * Where to tune so that every frequency is measured clear of the DC spike and of the edges of the radio's filter.
 * Each tuning measures a window on either side of its centre, and tunings come in pairs that fill each other's gaps:
 *
 *     first    |#####|  ^  |#####|
 *     second         |#####|  ^  |#####|
 */
import type { FrequencyRange } from "../../../dsp/spectrum/band-power.js";
import { UsageError } from "../../common/errors.js";
import { formatHz } from "../../common/units.js";
import { holds, type Tuning } from "./survey-types.js";

/** Of the radio's usable span: the very flattest part. A judgement: more sweeps faster, with less even levels. */
const FLAT_SHARE = 0.72;
/** The DC spike has skirts of low-frequency noise. A judgement: one wide channel. */
const DC_CLEARANCE_HZ = 25_000;

/** A check retunes by as many of these channels as there is room for. Whole channels keep a spur's place in them. */
const RETUNE_CHANNELS = [4, 3, 2];
/** Room for the neighbours of a named channel, between it and the gap round the centre. */
const NEIGHBOURS_HZ = 100_000;

export interface LivePlan {
  /** These hold the named channels, or else the whole of a narrow range, and get most of the time. */
  watches: Tuning[];
  /** The rest of the range. */
  sweep: Tuning[];
  /** For each of those, the same windows from a centre a few channels away, where there is room for one. */
  retuned: Map<Tuning, Tuning>;
}

function geometryOf(usableOffsetHz: number, widestHz: number) {
  const reachHz = FLAT_SHARE * usableOffsetHz;
  const windowHz = Math.floor(reachHz / 1.5);
  const clearanceHz = Math.min(DC_CLEARANCE_HZ, windowHz / 4) + widestHz / 2;
  if (clearanceHz > windowHz / 2) {
    throw new UsageError(`a resolution or raster of ${formatHz(widestHz)} is too wide for this --rate; raise the rate`);
  }
  const tuningAt = (centerHz: number, windows: FrequencyRange[]): Tuning => ({
    centerHz: Math.round(centerHz),
    windows,
    flat: { lowHz: centerHz - usableOffsetHz, highHz: centerHz + usableOffsetHz },
  });
  return { reachHz, windowHz, clearanceHz, tuningAt };
}

/** `widestHz` is the width of a point or a channel, whichever is greater. */
export function planSweep(range: FrequencyRange, usableOffsetHz: number, widestHz: number): Tuning[] {
  const { reachHz, windowHz, clearanceHz, tuningAt } = geometryOf(usableOffsetHz, widestHz);
  const endHz = range.highHz + 1;
  const spareHz = reachHz - clearanceHz - (endHz - range.lowHz);
  // A range that fits on one side of the centre is watched without a break.
  if (spareHz >= 0) return [tuningAt(range.lowHz - clearanceHz - spareHz / 2, [{ lowHz: range.lowHz, highHz: endHz }])];

  const windowAt = (index: number): FrequencyRange => ({
    lowHz: range.lowHz + index * windowHz,
    highHz: range.lowHz + (index + 1) * windowHz,
  });
  return Array.from({ length: Math.ceil((endHz - range.lowHz) / windowHz) }, (_, index) => index)
    .filter((index) => index % 4 < 2)
    .map((index) => tuningAt(windowAt(index).highHz + windowHz / 2, [windowAt(index), windowAt(index + 2)]));
}

const isOpen = ({ lowHz, highHz }: FrequencyRange): boolean => lowHz < highHz;

function without(windows: FrequencyRange[], taken: FrequencyRange[]): FrequencyRange[] {
  const cut = (rest: FrequencyRange[], hole: FrequencyRange): FrequencyRange[] =>
    rest
      .flatMap(({ lowHz, highHz }) => [
        { lowHz, highHz: Math.min(highHz, hole.lowHz) },
        { lowHz: Math.max(lowHz, hole.highHz), highHz },
      ])
      .filter(isOpen);
  return taken.reduce(cut, windows);
}

/** A centre that has every channel from `gapHz` to `limitHz` away: with room for neighbours first, then nearest. */
function centerFor(channelsHz: number[], gapHz: number, limitHz: number, stepHz: number): number | undefined {
  const steps = Math.floor(limitHz / stepHz);
  const candidates = Array.from({ length: 2 * steps + 1 }, (_, index) => {
    const centerHz = channelsHz[0] + (index - steps) * stepHz;
    const offsetsHz = channelsHz.map((hz) => Math.abs(hz - centerHz));
    return { centerHz, roomHz: Math.min(NEIGHBOURS_HZ, ...offsetsHz.flatMap((hz) => [hz - gapHz, limitHz - hz])) };
  });
  const distanceHz = ({ centerHz }: { centerHz: number }): number => Math.abs(centerHz - channelsHz[0]);
  const [best] = candidates.sort((a, b) => b.roomHz - a.roomHz || distanceHz(a) - distanceHz(b));
  return best.roomHz > 0 ? best.centerHz : undefined;
}

/** Every frequency belongs to one tuning. Named channels share as few as they can. */
export function planLive(
  range: FrequencyRange,
  namedHz: number[],
  usableOffsetHz: number,
  rasterHz: number,
  widestHz: number,
): LivePlan {
  const { reachHz, windowHz, clearanceHz, tuningAt } = geometryOf(usableOffsetHz, widestHz);
  const steps = planSweep(range, usableOffsetHz, widestHz);
  const outside = [
    { lowHz: -Infinity, highHz: range.lowHz },
    { lowHz: range.highHz + 1, highHz: Infinity },
  ];
  const shiftHz = RETUNE_CHANNELS[0] * rasterHz;
  const gapHz = Math.min(clearanceHz + shiftHz, windowHz / 2);
  const widestReachHz = Math.max(reachHz, usableOffsetHz - shiftHz - widestHz);
  const watchOf = (channelsHz: number[]): Tuning | undefined => {
    for (const limitHz of [reachHz, widestReachHz]) {
      const centerHz = centerFor(channelsHz, gapHz, limitHz, Math.min(rasterHz, windowHz / 8));
      if (centerHz === undefined) continue;
      return tuningAt(centerHz, [
        { lowHz: centerHz - limitHz, highHz: centerHz - gapHz },
        { lowHz: centerHz + gapHz, highHz: centerHz + limitHz },
      ]);
    }
    return undefined;
  };

  const watches: Tuning[] = steps.length === 1 ? steps : [];
  const taken = (): FrequencyRange[] => [...outside, ...watches.flatMap(({ windows }) => windows)];
  const unwatched = (): number[] =>
    namedHz.filter((hz) => !taken().some((window) => holds(window, hz))).sort((a, b) => a - b);
  for (let rest = unwatched(); rest.length > 0; rest = unwatched()) {
    let watch: Tuning | undefined;
    for (let count = rest.length; count > 0 && !watch; count--) watch = watchOf(rest.slice(0, count));
    if (!watch) break;
    watches.push({ ...watch, windows: without(watch.windows, taken()) });
  }
  const sweep = steps
    .map((step) => ({ ...step, windows: without(step.windows, taken()) }))
    .filter(({ windows }) => windows.length > 0);

  const retuned = new Map<Tuning, Tuning>();
  for (const home of [...watches, ...sweep]) {
    const fits = (centerHz: number): boolean =>
      home.windows.every(
        ({ lowHz, highHz }) =>
          Math.max(lowHz - centerHz, centerHz - highHz) >= clearanceHz - 1 &&
          Math.max(highHz - centerHz, centerHz - lowHz) <= usableOffsetHz - widestHz / 2,
      );
    const centerHz = RETUNE_CHANNELS.flatMap((count) => [-count, count])
      .map((count) => home.centerHz + count * rasterHz)
      .find(fits);
    if (centerHz !== undefined) retuned.set(home, tuningAt(centerHz, home.windows));
  }
  return { watches, sweep, retuned };
}
