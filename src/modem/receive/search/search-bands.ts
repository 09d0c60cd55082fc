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
 * Power ratios, by judgement. Under `weak`, parts of a signal may not show; over `strong`, its leakage hides a weak
 * neighbour. test/receiver/span.test.js holds both.
 */
const OVER_FLOOR = { weak: 4, strong: 100 };
/** Cells within 12 dB of the strongest are a signal's main lobes: a sinc's first sidelobe is 13 dB down. */
const CORE_SHARE = 0.06;
/** What is searched beside those, of the signal's skirts: the sidebands of the fastest mode. */
const SIDEBAND_HZ = 2400;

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
function tiles(activity: ActivityMap, marks: Uint8Array, cells: Cells): Band[] {
  const isWeak = overFloor(activity, strongestCell(activity, cells)) < OVER_FLOOR.weak;
  const padCells = isWeak ? USUAL_SIGNAL_HZ / activity.cellHz - (cells[1] - cells[0]) : 0;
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

/** Marks the skirts of each strong signal among some cells as quiet. They can be several times as wide as it is. */
function dropSkirts(activity: ActivityMap, marks: Uint8Array, cells: Cells): void {
  if (cells[0] > cells[1]) return;
  const peak = strongestCell(activity, cells);
  if (!(overFloor(activity, peak) > OVER_FLOOR.strong)) return;
  const core = coreAround(activity, peak, cells);
  const [first, last] = withSkirts(activity, core);
  const kept = Math.ceil(SIDEBAND_HZ / activity.cellHz);
  for (let cell = Math.max(first, cells[0]); cell <= Math.min(last, cells[1]); cell++) {
    if (marks[cell] === CELL.wanted && (cell < core[0] - kept || cell > core[1] + kept)) marks[cell] = CELL.quiet;
  }
  dropSkirts(activity, marks, [cells[0], first - 1]);
  dropSkirts(activity, marks, [last + 1, cells[1]]);
}

/** The tiles of a cluster, which if it needs several are kept to where signals rest. */
function bandsOver(activity: ActivityMap, marks: Uint8Array, cells: Cells): Band[] {
  const whole = tiles(activity, marks, cells);
  if (whole.length === 1) return whole;
  const trimmed = marks.slice();
  dropSkirts(activity, trimmed, cells);
  return clusters(activity, trimmed, cells).flatMap((part) => tiles(activity, trimmed, part));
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
  return clusters(activity, marks, [0, marks.length - 1]).flatMap((cells) => [
    ...bandsOver(activity, marks, cells),
    ...bandsBesideStrongest(activity, marks, cells),
  ]);
}
