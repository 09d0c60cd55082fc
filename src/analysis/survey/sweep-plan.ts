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
import type { Tuning } from "./survey-types.js";

/** Of the radio's usable span: the very flattest part. A judgement: more sweeps faster, with less even levels. */
const FLAT_SHARE = 0.72;
/** The DC spike has skirts of low-frequency noise. A judgement: one wide channel. */
const DC_CLEARANCE_HZ = 25_000;

/** `widestHz` is the width of a point or a channel, whichever is greater. */
export function planSweep(range: FrequencyRange, usableOffsetHz: number, widestHz: number): Tuning[] {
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
