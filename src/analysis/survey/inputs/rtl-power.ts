/**
 * rtl_power's CSV, both ways. It has no heading, times are local, and the rows of one sweep share a time:
 *
 *     date, time, low Hz, high Hz, bin width Hz, spectra averaged, level, level, ..., the last level again
 *
 * A spectrum lasts 1 / width seconds, so the count of them says how long the row was observed.
 */
import type { SpectrumResult } from "../survey-types.js";

const MAX_LEVELS_IN_A_ROW = 4096;

export interface PowerRow {
  timeMs: number;
  /** The middle of the first bin. */
  firstHz: number;
  binHz: number;
  seconds: number;
  /** NaN for an empty bin. */
  levelsDb: number[];
}

/** One sweep. A row holds neighbouring points that were observed for equally long; the rest are left out. */
export function formatPowerRows(spectrum: SpectrumResult, trace: "average" | "peak", timeMs: number): string {
  const { start, resolution, observedSeconds } = spectrum;
  const local = new Date(timeMs - 60_000 * new Date(timeMs).getTimezoneOffset()).toISOString();
  let rows = "";
  for (let first = 0, end = 1; first < observedSeconds.length; first = end++) {
    const seconds = observedSeconds[first];
    while (end - first < MAX_LEVELS_IN_A_ROW && observedSeconds[end] === seconds) end++;
    if (seconds === 0) continue;
    const levels = spectrum[trace].slice(first, end).map((level) => level?.toFixed(2) ?? "nan");
    const edgesHz = [first, end].map((point) => Math.round(start + point * resolution));
    const head = [
      local.slice(0, 10),
      local.slice(11, 19),
      ...edgesHz,
      resolution.toFixed(2),
      Math.round(seconds * resolution),
    ];
    rows += `${[...head, ...levels, levels.at(-1)].join(", ")}\n`;
  }
  return rows;
}

/** Undefined for a line that is not such a row, or was cut short. Takes semicolons or tabs with decimal commas too. */
export function parsePowerRow(line: string): PowerRow | undefined {
  const separator = /[;\t]/.exec(line)?.[0] ?? ",";
  const cells = line.split(separator).map((cell) => cell.replaceAll('"', "").trim().replace(",", "."));
  while (cells.at(-1) === "") cells.pop();
  const [date, time, ...numbers] = cells;
  const [lowHz, highHz, binHz, spectra, ...levels] = numbers.map((cell) => (cell === "" ? NaN : Number(cell)));
  const timeMs = /^\d{4}-\d\d-\d\d$/.test(date) ? Date.parse(`${date}T${time?.replace(/^\d:/, "0$&")}`) : NaN;
  const bins = Math.round((highHz - lowHz) / binHz);
  const isSane =
    Number.isFinite(timeMs + spectra + binHz) && binHz >= 0.01 && Math.abs(lowHz) + Math.abs(highHz) < 1e12;
  // Far too few levels are the last line of a killed run.
  if (!isSane || !(bins >= 1) || levels.length < Math.max(1, 0.98 * bins - 1)) return undefined;
  // With cropping, rtl_power prints a level or so beyond each of the edges that it states.
  const beyond = Math.max(0, Math.min(2, Math.floor((levels.length - 1 - bins) / 2)));
  const levelsDb = levels.slice(0, bins + 2 * beyond).map((level) => (Math.abs(level) < 300 ? level : NaN));
  return { timeMs, firstHz: lowHz - beyond * binHz, binHz, seconds: Math.max(1, spectra) / binHz, levelsDb };
}
