/** How a transmitter turns symbols into a signal: the settings, their limits and their defaults. */
import { type Mode, modeInfo } from "../../codec/modes.js";
import { UsageError } from "../../common/errors.js";
import { protocolOf } from "../protocols/index.js";
import { checkRange } from "./check-range.js";

export const CHANNEL_WIDTHS_HZ = [25_000, 12_500, 6250] as const;
/** By channel width: what the rules for paging transmitters commonly allow for 99 % of the power. */
export const BANDWIDTH_LIMITS_HZ: Record<number, number> = { 25_000: 14_000, 12_500: 8000, 6250: 5000 };
export const MAPPINGS = ["normal", "inverted", "legacy", "legacy-inverted", "mirrored"] as const;
export type Mapping = (typeof MAPPINGS)[number];

export interface ModulationProfile {
  /** 25000 (the default), 12500 or 6250. Sets the defaults of the deviation and the filter. */
  channelWidthHz?: number;
  /** Of the outer tones, 100 to 10000. In analogue FM, of tones and of a 1 kHz sine at full scale. */
  deviationHz?: number;
  /** `normal` is each protocol's standard. In 4-level modes only `mirrored` is a plain inversion of the spectrum. */
  mapping?: Mapping;
  /** The bandwidth-time product of the Gaussian filter, 0.2 to 10, or 0 for none. */
  bt?: number;
  /** Whole hertz, within ±4000. */
  carrierOffsetHz?: number;
  /** 0 to 40000 in steps of 5. */
  delayUs?: number;
  /** Plain carrier at full power before and after the data, up to 30 s; by default 10 ms each. */
  leadInMs?: number;
  leadOutMs?: number;
  /** The rise and fall of the power, outside the lead-in and lead-out, up to 100 ms; by default 2 ms. */
  rampMs?: number;
  /** Analogue FM: the most that speech may deviate, 500 to 12000; by default 5000, or 2500 in 12.5 kHz. */
  limiterHz?: number;
  /** Analogue FM: how many dB an octave speech rises by, 0 (the default) to 6. */
  preEmphasisDb?: number;
  /** Applied to speech before the limiter, within ±40. */
  audioGainDb?: number;
}

export const PROFILE_DEFAULTS = { channelWidthHz: 25_000, leadInMs: 10, leadOutMs: 10, rampMs: 2 } as const;

/** Edges are kept as sharp as the channel allows, since time between the tones is energy that a pager cannot use. */
const MIN_DEFAULT_BT = 0.5;

/** Where the levels -3, -1, +1 and +3 (the bits 00, 01, 11 and 10) go. Inverting complements both bits. */
const FOUR_LEVEL_TONES: Record<Mapping, number[]> = {
  normal: [-3, -1, 1, 3],
  inverted: [1, 3, -3, -1],
  legacy: [-3, 3, 1, -1],
  "legacy-inverted": [1, -1, -3, 3],
  mirrored: [3, 1, -1, -3],
};

/** Throws a UsageError that names the setting and its range. */
export function validateProfile(profile: ModulationProfile): void {
  const { channelWidthHz = PROFILE_DEFAULTS.channelWidthHz, mapping = "normal" } = profile;
  if (!CHANNEL_WIDTHS_HZ.some((width) => width === channelWidthHz)) {
    throw new UsageError(`the channel width must be 25 kHz, 12.5 kHz or 6.25 kHz; got ${channelWidthHz} Hz`);
  }
  if (!MAPPINGS.includes(mapping)) throw new UsageError(`the mapping must be one of ${MAPPINGS.join(", ")}`);
  checkRange("the deviation", profile.deviationHz, 100, 10_000, " Hz");
  if (profile.bt !== 0) checkRange("BT", profile.bt, 0.2, 10, ", or 0 for no filter");
  checkRange("the carrier offset", profile.carrierOffsetHz, -4000, 4000, " Hz", 1);
  checkRange("the delay", profile.delayUs, 0, 40_000, " µs", 5);
  checkRange("the lead-in", profile.leadInMs, 0, 30_000, " ms");
  checkRange("the lead-out", profile.leadOutMs, 0, 30_000, " ms");
  checkRange("the power ramp", profile.rampMs, 0, 100, " ms");
  checkRange("the limiter", profile.limiterHz, 500, 12_000, " Hz");
  checkRange("the pre-emphasis", profile.preEmphasisDb, 0, 6, " dB an octave");
  checkRange("the audio gain", profile.audioGainDb, -40, 40, " dB");
}

export function shapeFor(mode: Mode, profile: ModulationProfile): { deviationHz: number; filterHz: number } {
  const { baud } = modeInfo(mode);
  const standard = protocolOf(mode).shape[profile.channelWidthHz ?? PROFILE_DEFAULTS.channelWidthHz];
  return {
    deviationHz: profile.deviationHz ?? standard.deviationHz,
    filterHz: profile.bt === undefined ? Math.max(standard.filterHz, MIN_DEFAULT_BT * baud) : profile.bt * baud,
  };
}

/** Moves levels from the protocol's standard tones to those of a mapping. */
export function applyMapping(
  levels: Int8Array,
  mode: Mode,
  mapping: Mapping = "normal",
  levelCount = modeInfo(mode).levels,
): Int8Array {
  const twoLevelTones = FOUR_LEVEL_TONES[mapping === "normal" || mapping === "legacy" ? "normal" : "mirrored"];
  const tones = levelCount === 4 ? FOUR_LEVEL_TONES[mapping] : twoLevelTones;
  return levels.map((level) => (level === 0 ? 0 : tones[(level + 3) >> 1]));
}
