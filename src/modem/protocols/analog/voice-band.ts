/** The ordinary FM voice channel, 25 or 12.5 kHz wide, as it is received. */
import type { FmBand } from "./fm-channel.js";

export const VOICE_BAND: FmBand = {
  // 5 kHz of deviation with the sidebands of speech, and short of a neighbour 12.5 kHz away.
  halfWidthHz: 7500,
  compositeTopHz: 6000,
  minRateHz: { iq: 8000, audio: 6000 },
  search: { width: "narrow", sameChannelHz: 2000, maxChannels: 64 },
  audioRateHz: 8000,
  passband: { passHz: 3200, stopHz: 4400 },
  // A little over the usual limiter.
  audioPath: () => ({ fullScaleHz: 6000, shelves: [] }),
};

/** What the rules commonly allow for 99 % of the power: the emissions 16K0F3E and 11K0F3E. */
export const VOICE_BANDWIDTH_LIMITS_HZ = { 25_000: 16_000, 12_500: 11_000 };

/** Pre-emphasis at one end alone tilts tones by 6 dB an octave. Beyond that, those of one page are within 6 dB. */
export function areLevel(a: { hz: number; power: number }, b: { hz: number; power: number }): boolean {
  return Math.abs(Math.log(a.power / b.power)) <= Math.log(4) + 2 * Math.abs(Math.log(a.hz / b.hz));
}
