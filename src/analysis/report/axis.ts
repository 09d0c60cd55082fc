import { roundTicks } from "../../common/plot-scale.js";

export interface Axis {
  /** With its unit, such as `Level (dBFS)`. */
  label: string;
  /** At the left or the bottom. A vertical axis may run downward: give `from` above `to`. */
  from: number;
  to: number;
  /** Ticks are printed in multiples of this: 1e6 shows hertz as megahertz. */
  unit?: number;
}

/** Round values along an axis, at most about `count` of them. */
export function ticks({ from, to, unit = 1 }: Axis, count: number): { value: number; text: string }[] {
  const { step, values } = roundTicks(Math.min(from, to) / unit, Math.max(from, to) / unit, count);
  const decimals = Math.min(12, Math.max(0, -Math.floor(Math.log10(step) + 1e-9)));
  return values.map((value) => ({ value: value * unit, text: value.toFixed(decimals).replace("-", "−") }));
}

/** Frequency in MHz, or offsets in kHz when the centre of the capture is unknown. Values stay in Hz. */
export function frequencyAxis(fromHz: number, toHz: number, isAbsolute: boolean): Axis {
  return isAbsolute
    ? { label: "Frequency (MHz)", from: fromHz, to: toHz, unit: 1e6 }
    : { label: "Offset from centre (kHz)", from: fromHz, to: toHz, unit: 1e3 };
}

/** Whole tens of decibels that hold the levels, showing at most `rangeDb` below the highest. */
export function levelAxis(label: string, levelsDb: ArrayLike<number>[], rangeDb = 120): Axis {
  const finite = levelsDb.flatMap((levels) => Array.from(levels).filter(Number.isFinite));
  if (finite.length === 0) return { label, from: -rangeDb, to: 0 };
  const to = 10 * Math.ceil((finite.reduce((a, b) => Math.max(a, b)) + 3) / 10);
  const from = 10 * Math.floor((finite.reduce((a, b) => Math.min(a, b)) - 3) / 10);
  return { label, from: Math.max(from, to - rangeDb), to };
}
