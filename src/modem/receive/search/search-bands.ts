/** Groups active cells of the spectrum into the bands that searches are run on. */
import type { ActivityMap } from "../../../../dsp/channelize/activity-map.js";
import { MAX_SEARCH_HZ } from "../../../../dsp/fsk/correlator/tone-search.js";

/** A search sees a sync only once all of it is in. The longest is POCSAG's at 512 bit/s; this is a little more. */
export const SYNC_SECONDS = 0.066;
/**
 * The quiet stretch between the two tones of one signal is never wider than twice the deviation. Weak cells, which may
 * be noise, are joined only as far as the usual deviations need.
 */
const MAX_GAP_HZ = { weak: 10_200, clear: 15_200 };
/** Both tones of one signal with their main lobes. */
const MAX_SIGNAL_HZ = 17_500;
/** The same at the usual deviations, up to 5 kHz. Anything further from a strong signal's peak may be a neighbour. */
export const USUAL_SIGNAL_HZ = 12_500;
/** A cell and a half, so that a tone in the outermost active cell is not on the edge of the filter. */
const PAD_HZ = 900;
/**
 * Power ratios, by judgement. Under `weak`, parts of a signal may not show; over `clear` all of its core does;
 * over `strong`, its leakage hides a weak
 * neighbour. test/receiver/span.test.js holds both.
 */
const OVER_FLOOR = { weak: 4, clear: 10, strong: 100 };
/** Cells within 12 dB of the strongest are a signal's main lobes: a sinc's first sidelobe is 13 dB down. */
const CORE_SHARE = 0.06;
/** What is searched beside those, of the signal's skirts: the sidebands of the fastest mode. */
const SIDEBAND_HZ = 2400;
/** A core this wide is more than one tone. With nothing like it as near as the next of four levels, it is all of them. */
const WHOLE_CORE_HZ = { minWidth: 7000, clearance: 5500 };

export const CELL = { quiet: 0, wanted: 1, taken: 2 } as const;

/** First and last cells. */
export type Cells = [number, number];

export interface Band {
  cells: Cells;
  centerHz: number;
  cutoffHz: number;
}

export function withSkirts(activity: ActivityMap, [first, last]: Cells): Cells {
  return [activity.skirtEnd(first, -1), activity.skirtEnd(last, 1)];
}

function clusters(activity: ActivityMap, marks: Uint8Array, [first, last]: Cells): Cells[] {
  const found: Cells[] = [];
  let open: Cells | undefined;
  for (let cell = first; cell <= last; cell++) {
    if (marks[cell] === CELL.taken) open = undefined;
    if (marks[cell] !== CELL.wanted) continue;
    if (open && (cell - open[1]) * activity.cellHz <= MAX_GAP_HZ.weak) open[1] = cell;
    else found.push((open = [cell, cell]));
  }
  const joined: Cells[] = [];
  for (const cells of found) {
    const last = joined.at(-1);
    if (last && areWideTones(activity, marks, last, cells)) last[1] = cells[1];
    else joined.push(cells);
  }
  // Anything narrower is a carrier or a spur.
  return joined.filter(([low, high]) => high - low >= 2);
}

function areWideTones(activity: ActivityMap, marks: Uint8Array, low: Cells, high: Cells): boolean {
  return (
    (high[0] - low[1]) * activity.cellHz <= MAX_GAP_HZ.clear &&
    !marks.subarray(low[1], high[0]).includes(CELL.taken) &&
    [low, high].every((cells) => overFloor(activity, strongestCell(activity, cells)) >= OVER_FLOOR.weak)
  );
}

function strongestCell({ power }: ActivityMap, [first, last]: Cells): number {
  let strongest = first;
  for (let cell = first; cell <= last; cell++) if (power[cell] > power[strongest]) strongest = cell;
  return strongest;
}

function overFloor(activity: ActivityMap, cell: number): number {
  return activity.power[cell] / (activity.noiseDensityAt(activity.hzAt(cell)) * activity.cellHz);
}

/** Tiles overlap by a signal's width, so that one of them holds both of its tones. */
function tiles(activity: ActivityMap, marks: Uint8Array, cells: Cells, mayBePart = false): Band[] {
  const isWeak = overFloor(activity, strongestCell(activity, cells)) < OVER_FLOOR.weak;
  const padCells = isWeak || mayBePart ? USUAL_SIGNAL_HZ / activity.cellHz - (cells[1] - cells[0]) : 0;
  const [lowHz, highHz] = [-1, 1].map((side, end) => {
    let cell = cells[end];
    while (side * (cell - cells[end]) < padCells && marks[cell + side] !== CELL.taken) cell += side;
    return activity.hzAt(cell) + side * PAD_HZ;
  });
  const widthHz = highHz - lowHz;
  const count = Math.max(1, Math.ceil((widthHz - MAX_SIGNAL_HZ) / (MAX_SEARCH_HZ - MAX_SIGNAL_HZ)));
  const strideHz = (widthHz - MAX_SIGNAL_HZ) / count;
  const cutoffHz = (strideHz + MAX_SIGNAL_HZ) / 2;
  return Array.from({ length: count }, (_, tile) => ({
    cells,
    cutoffHz,
    centerHz: lowHz + cutoffHz + tile * strideHz,
  }));
}

/** The main lobes of the signal that peaks in a cell. */
function coreAround(activity: ActivityMap, peak: number, cells: Cells): Cells {
  const reach = Math.round(USUAL_SIGNAL_HZ / activity.cellHz);
  const core: Cells = [peak, peak];
  for (let cell = Math.max(cells[0], peak - reach); cell <= Math.min(cells[1], peak + reach); cell++) {
    if (activity.power[cell] < CORE_SHARE * activity.power[peak]) continue;
    core[0] = Math.min(core[0], cell);
    core[1] = Math.max(core[1], cell);
  }
  return core;
}

function isWholeSignal(activity: ActivityMap, peak: number, [first, last]: Cells): boolean {
  const { power, cellHz } = activity;
  const clearance = Math.ceil(WHOLE_CORE_HZ.clearance / cellHz);
  for (let away = 1; away <= clearance; away++) {
    if (Math.max(power[first - away], power[last + away]) >= CORE_SHARE * power[peak]) return false;
  }
  return (last - first) * cellHz >= WHOLE_CORE_HZ.minWidth;
}

/**
 * Returns the cells of each clear signal that stands apart from its neighbours, and marks them as quiet along with its
 * skirts. Those of a strong signal can be several times as wide as it is.
 */
function takeWholeSignals(activity: ActivityMap, marks: Uint8Array, cells: Cells): Cells[] {
  if (cells[0] > cells[1]) return [];
  const peak = strongestCell(activity, cells);
  if (!(overFloor(activity, peak) > OVER_FLOOR.clear)) return [];
  const core = coreAround(activity, peak, cells);
  const sidebands = Math.ceil(SIDEBAND_HZ / activity.cellHz);
  const signal: Cells = [Math.max(cells[0], core[0] - sidebands), Math.min(cells[1], core[1] + sidebands)];
  const [first, last] = withSkirts(activity, core);
  const own: Cells = [Math.max(cells[0], Math.min(first, signal[0])), Math.min(cells[1], Math.max(last, signal[1]))];
  const isWhole = isWholeSignal(activity, peak, core);
  if (isWhole) marks.fill(CELL.quiet, own[0], own[1] + 1);
  return [
    ...takeWholeSignals(activity, marks, [cells[0], own[0] - 1]),
    ...(isWhole ? [signal] : []),
    ...takeWholeSignals(activity, marks, [own[1] + 1, cells[1]]),
  ];
}

/** Tiles cost several times their width, so a wide cluster is taken apart where it can be. */
function bandsOver(activity: ActivityMap, marks: Uint8Array, cells: Cells): Band[] {
  const all = tiles(activity, marks, cells);
  if (all.length === 1) return all;
  const left = marks.slice();
  const signals = takeWholeSignals(activity, left, cells);
  if (signals.length === 0) return all;
  return [
    ...signals.flatMap((signal) => tiles(activity, left, signal)),
    // One tone of what is left may lie in the skirts that were taken.
    ...clusters(activity, left, cells).flatMap((rest) => tiles(activity, left, rest, true)),
  ];
}

/** Bands that leave out the strongest signal among some cells, for whatever is wanted beside it. Changes `marks`. */
export function bandsBesideStrongest(activity: ActivityMap, marks: Uint8Array, cells: Cells): Band[] {
  const peak = strongestCell(activity, cells);
  if (!(overFloor(activity, peak) > OVER_FLOOR.strong)) return [];
  const [first, last] = withSkirts(activity, coreAround(activity, peak, cells));
  marks.fill(CELL.taken, first, last + 1);
  return clusters(activity, marks, cells).flatMap((rest) => bandsOver(activity, marks, rest));
}

/** Changes `marks`. */
export function bandsFor(activity: ActivityMap, marks: Uint8Array): Band[] {
  return clusters(activity, marks, [0, marks.length - 1]).flatMap((cells) => {
    const bands = bandsOver(activity, marks, cells);
    const isNew = ({ centerHz, cutoffHz }: Band): boolean =>
      !bands.some((other) => other.centerHz === centerHz && other.cutoffHz === cutoffHz);
    return [...bands, ...bandsBesideStrongest(activity, marks, cells).filter(isNew)];
  });
}
