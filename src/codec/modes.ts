import { UsageError } from "../common/errors.js";

export const POCSAG_MODES = ["pocsag512", "pocsag1200", "pocsag2400"] as const;
export const FLEX_MODES = ["flex1600", "flex3200-2", "flex3200-4", "flex6400"] as const;
/** What a receiver tries unless told otherwise. */
export const STANDARD_MODES = [...POCSAG_MODES, ...FLEX_MODES] as const;
/** POCSAG framing at the other bit rates of the WT table; `-4` is 4-level. Received only when named. */
export const EXTENDED_MODES = [
  "pocsag1600",
  "pocsag4800",
  "pocsag9600",
  "pocsag3200-4",
  "pocsag4800-4",
  "pocsag9600-4",
  "pocsag16000-4",
  "pocsag32000-4",
] as const;
export const MODES = [...STANDARD_MODES, ...EXTENDED_MODES] as const;

export type Mode = (typeof MODES)[number];
export type FlexMode = (typeof FLEX_MODES)[number];
export type PocsagMode = Exclude<Mode, FlexMode>;
export type Protocol = "POCSAG" | "FLEX";

export interface ModeInfo {
  protocol: Protocol;
  bitRate: number;
  /** Symbols a second. */
  baud: number;
  levels: 2 | 4;
}

export function isFlexMode(mode: Mode): mode is FlexMode {
  return mode.startsWith("flex");
}

export function isStandardMode(mode: Mode): boolean {
  return STANDARD_MODES.some((standard) => standard === mode);
}

function describe(mode: Mode): ModeInfo {
  const bitRate = parseInt(mode.replace(/^\D+/, ""), 10);
  const levels = mode.endsWith("-4") || mode === "flex6400" ? 4 : 2;
  return { protocol: isFlexMode(mode) ? "FLEX" : "POCSAG", bitRate, baud: (bitRate * 2) / levels, levels };
}

const INFO = Object.fromEntries(MODES.map((mode) => [mode, describe(mode)])) as Record<Mode, ModeInfo>;

export function modeInfo(mode: Mode): Readonly<ModeInfo> {
  return INFO[mode];
}

export function parseMode(text: string): Mode {
  const mode = MODES.find((candidate) => candidate === text.trim().toLowerCase());
  if (!mode) throw new UsageError(`unknown mode "${text}"; use one of ${STANDARD_MODES.join(", ")}`);
  return mode;
}
