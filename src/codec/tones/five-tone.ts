/**
 * Five-tone selective calling: one tone a digit, with no gaps. A digit equal to the one before it is sent as the repeat
 * tone, so 21334 is `2 1 3 R 4` and 11111 is `1 R 1 R 1`.
 */
import { UsageError } from "../../common/errors.js";
import { printable } from "../../common/printable.js";
import type { ModeOf } from "../modes.js";

export type FiveToneMode = ModeOf<"FIVE-TONE">;

export interface ToneSet {
  toneSeconds: number;
  /** The digits 0 to 9, then the repeat tone. */
  tonesHz: readonly number[];
}

export const TONES_IN_CALL = 5;
export const REPEAT = 10;

const ZVEI_HZ = [2400, 1060, 1160, 1270, 1400, 1530, 1670, 1830, 2000, 2200];
const CCIR_HZ = [1981, 1124, 1197, 1275, 1358, 1446, 1540, 1640, 1747, 1860, 2110];

export const TONE_SETS: Record<FiveToneMode, ToneSet> = {
  zvei1: { toneSeconds: 0.07, tonesHz: [...ZVEI_HZ, 2600] },
  zvei2: { toneSeconds: 0.07, tonesHz: [...ZVEI_HZ, 970] },
  ccir: { toneSeconds: 0.1, tonesHz: CCIR_HZ },
  eea: { toneSeconds: 0.04, tonesHz: CCIR_HZ },
  eia: { toneSeconds: 0.033, tonesHz: [600, 741, 882, 1023, 1164, 1305, 1446, 1587, 1728, 1869, 459] },
};

/** The tones of a call, as indexes into a set. */
export function tonesOfDigits(digits: string): number[] {
  if (!/^\d{5}$/.test(digits)) {
    throw new UsageError(
      `a five-tone call has exactly five digits, such as 21334 or 00042; got "${printable(String(digits).slice(0, 20))}"`,
    );
  }
  const tones: number[] = [];
  for (const digit of [...String(digits)].map(Number)) tones.push(digit === tones.at(-1) ? REPEAT : digit);
  return tones;
}

/** Undefined for tones that no encoder sends. */
export function digitsOfTones(tones: readonly number[]): string | undefined {
  if (tones[0] === REPEAT || tones.some((tone, index) => tone === tones[index - 1])) return undefined;
  return tones.map((tone, index) => (tone === REPEAT ? tones[index - 1] : tone)).join("");
}
