import { UsageError } from "./errors.js";

const EXPONENTS: Record<string, number> = { "": 0, k: 3, m: 6, g: 9 };

/** Reads a frequency or rate such as `439.9875M`, `250k`, `-12.5kHz` or `2.4e6`. `what` names the option in errors. */
export function parseHz(text: string, what: string): number {
  const match = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,2}))?\s*([kmg]?)(?:hz|sps|s\/s)?$/i.exec(text.trim());
  if (!match) throw new UsageError(`${what} must be in Hz or have a suffix, such as 439.9875M or 250k; got "${text}"`);
  // Shifting the exponent in the text keeps 439.9875M exact, where multiplying would not.
  return Number(`${match[1]}e${Number(match[2] ?? 0) + EXPONENTS[match[3].toLowerCase()]}`);
}

/** No radio tunes this low in hertz, and none higher in megahertz. */
const MAX_BARE_MEGAHERTZ = 6000;

/**
 * Reads a place on the dial, and refuses one that has lost its `M`. Where an offset from the centre `mayBeOffset`, only
 * a fraction of a hertz gives that away. A sign or a unit is always taken at its word.
 */
export function parseFrequency(text: string, what: string, mayBeOffset = false): number {
  const hz = parseHz(text, what);
  const bare = text.trim();
  const isSlip = /^[\d.]+$/.test(bare) && hz > 0 && hz < MAX_BARE_MEGAHERTZ && (!mayBeOffset || bare.includes("."));
  if (isSlip) throw new UsageError(`${what}: ${bare} would be in hertz; for megahertz write ${bare}M`);
  return hz;
}

/** A frequency for people, to the nearest hertz: `439.9875 MHz`, `-12.5 kHz`. */
export function formatHz(hz: number): string {
  const whole = Math.round(hz);
  if (Math.abs(whole) >= 1e6) return `${whole / 1e6} MHz`;
  return Math.abs(whole) >= 1e3 ? `${whole / 1e3} kHz` : `${whole} Hz`;
}

/** Like `toFixed`, but what rounds to zero has no minus sign. */
export const fixed = (value: number, decimals = 0): string => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");

/** `+1.5`, `-1.5`, and no sign on what rounds to zero. */
export function signed(value: number, decimals = 0): string {
  const text = fixed(value, decimals);
  return Number(text) > 0 ? `+${text}` : text;
}

/** A width or a distance, to 100 Hz: `12.5 kHz`. */
export const kilohertz = (hz: number): string => `${fixed(hz / 1e3, 1)} kHz`;

/** A share of 1, to so many decimals or else to two figures: `12 %`, `0.034 %`. Only a true 0 reads as none. */
export function percent(share: number, decimals?: number): string {
  if (decimals === undefined) return `${Number((100 * share).toPrecision(2))} %`;
  const text = fixed(100 * share, decimals);
  return share > 0 && Number(text) === 0 ? `<${fixed(10 ** -decimals, decimals)} %` : `${text} %`;
}
