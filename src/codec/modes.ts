import { UsageError } from "../common/errors.js";

/** An analogue mode has no symbols: its rates are 0. */
export interface ModeInfo {
  protocol: Protocol;
  bitRate: number;
  /** Symbols a second. */
  baud: number;
  levels: 2 | 4;
}

/**
 * An extended mode is received only when named. POCSAG's are the other bit rates of the WT table. So is an analogue
 * mode, which has no bit rate.
 */
const MODE_TABLE = {
  pocsag512: { protocol: "POCSAG", bitRate: 512, levels: 2 },
  pocsag1200: { protocol: "POCSAG", bitRate: 1200, levels: 2 },
  pocsag2400: { protocol: "POCSAG", bitRate: 2400, levels: 2 },
  flex1600: { protocol: "FLEX", bitRate: 1600, levels: 2 },
  "flex3200-2": { protocol: "FLEX", bitRate: 3200, levels: 2 },
  "flex3200-4": { protocol: "FLEX", bitRate: 3200, levels: 4 },
  flex6400: { protocol: "FLEX", bitRate: 6400, levels: 4 },
  pocsag1600: { protocol: "POCSAG", bitRate: 1600, levels: 2, extended: true },
  pocsag4800: { protocol: "POCSAG", bitRate: 4800, levels: 2, extended: true },
  pocsag9600: { protocol: "POCSAG", bitRate: 9600, levels: 2, extended: true },
  "pocsag3200-4": { protocol: "POCSAG", bitRate: 3200, levels: 4, extended: true },
  "pocsag4800-4": { protocol: "POCSAG", bitRate: 4800, levels: 4, extended: true },
  "pocsag9600-4": { protocol: "POCSAG", bitRate: 9600, levels: 4, extended: true },
  "pocsag16000-4": { protocol: "POCSAG", bitRate: 16000, levels: 4, extended: true },
  "pocsag32000-4": { protocol: "POCSAG", bitRate: 32000, levels: 4, extended: true },
  voice: { protocol: "VOICE" },
  "two-tone": { protocol: "TWO-TONE" },
  zvei1: { protocol: "FIVE-TONE" },
  zvei2: { protocol: "FIVE-TONE" },
  ccir: { protocol: "FIVE-TONE" },
  eea: { protocol: "FIVE-TONE" },
  eia: { protocol: "FIVE-TONE" },
  cross210: { protocol: "CROSS210" },
} as const;

export type Mode = keyof typeof MODE_TABLE;
export type Protocol = (typeof MODE_TABLE)[Mode]["protocol"];
export type ModeOf<P extends Protocol> = {
  [M in Mode]: (typeof MODE_TABLE)[M]["protocol"] extends P ? M : never;
}[Mode];
export type FlexMode = ModeOf<"FLEX">;
export type PocsagMode = ModeOf<"POCSAG">;

/** The protocols that send symbols. */
export type FskProtocol = Extract<(typeof MODE_TABLE)[Mode], { bitRate: number }>["protocol"];

export const ALL_MODES = Object.keys(MODE_TABLE) as readonly Mode[];
/** The digital modes, which the station and its hosts can send. */
export const MODES: readonly Mode[] = ALL_MODES.filter((mode) => !isAnalogMode(mode));
export const ANALOG_MODES: readonly Mode[] = ALL_MODES.filter(isAnalogMode);
export const PROTOCOL_NAMES = [...new Set(MODES.map((mode) => MODE_TABLE[mode].protocol))] as readonly FskProtocol[];

export function isStandardMode(mode: Mode): boolean {
  return !isAnalogMode(mode) && !("extended" in MODE_TABLE[mode]);
}

/** Tones and speech on an FM carrier, which have no symbols to search for. */
export function isAnalogMode(mode: Mode): boolean {
  return !("bitRate" in MODE_TABLE[mode]);
}

export function isModeOf<P extends Protocol>(protocol: P, mode: Mode): mode is ModeOf<P> {
  return MODE_TABLE[mode].protocol === protocol;
}

export const isFlexMode = (mode: Mode): mode is FlexMode => isModeOf("FLEX", mode);

/** What a receiver tries unless told otherwise. */
export const STANDARD_MODES: readonly Mode[] = MODES.filter(isStandardMode);
export const EXTENDED_MODES: readonly Mode[] = MODES.filter((mode) => !isStandardMode(mode));

export function standardModesOf<P extends Protocol>(protocol: P): readonly ModeOf<P>[] {
  return STANDARD_MODES.filter((mode) => isModeOf(protocol, mode));
}

export const POCSAG_MODES = standardModesOf("POCSAG");
export const FLEX_MODES = standardModesOf("FLEX");

function describe(mode: Mode): ModeInfo {
  const { protocol, bitRate, levels } = { bitRate: 0, levels: 2 as const, ...MODE_TABLE[mode] };
  return { protocol, bitRate, baud: (bitRate * 2) / levels, levels };
}

const INFO = Object.fromEntries(ALL_MODES.map((mode) => [mode, describe(mode)])) as Record<Mode, ModeInfo>;

export function modeInfo(mode: Mode): Readonly<ModeInfo> {
  return INFO[mode];
}

/** For code that only a digital mode can reach. */
export function fskModeInfo(mode: Mode): Readonly<ModeInfo & { protocol: FskProtocol }> {
  if (isAnalogMode(mode)) throw new UsageError(`${mode} has no symbols; use one of ${STANDARD_MODES.join(", ")}`);
  return INFO[mode] as ModeInfo & { protocol: FskProtocol };
}

export function parseMode(text: string): Mode {
  const mode = ALL_MODES.find((candidate) => candidate === text.trim().toLowerCase());
  if (mode) return mode;
  throw new UsageError(`unknown mode "${text}"; use one of ${[...STANDARD_MODES, ...ANALOG_MODES].join(", ")}`);
}
