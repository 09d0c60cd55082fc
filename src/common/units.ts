import { UsageError } from "./errors.js";

const EXPONENTS: Record<string, number> = { "": 0, k: 3, m: 6, g: 9 };

/** Reads a frequency or rate such as `439.9875M`, `250k`, `-12.5kHz` or `2.4e6`. `what` names the option in errors. */
export function parseHz(text: string, what: string): number {
  const match = /^([+-]?(?:\d+\.?\d*|\.\d+))(?:e([+-]?\d{1,2}))?\s*([kmg]?)(?:hz|sps|s\/s)?$/i.exec(text.trim());
  if (!match) throw new UsageError(`${what} must be in Hz or have a suffix, such as 439.9875M or 250k; got "${text}"`);
  // Shifting the exponent in the text keeps 439.9875M exact, where multiplying would not.
  return Number(`${match[1]}e${Number(match[2] ?? 0) + EXPONENTS[match[3].toLowerCase()]}`);
}

/** A frequency for people, to the nearest hertz: `439.9875 MHz`, `-12.5 kHz`. */
export function formatHz(hz: number): string {
  const whole = Math.round(hz);
  if (Math.abs(whole) >= 1e6) return `${whole / 1e6} MHz`;
  return Math.abs(whole) >= 1e3 ? `${whole / 1e3} kHz` : `${whole} Hz`;
}
