// Turns what is wanted of a HackRF into what it is set to.
import type { HackRfSettings } from "../../../../native-bindings/hackrf-device.js";
import type { SinkSettings } from "../../sink-types.js";
import { tuneBeside } from "../offset-tuning.js";

export const HACKRF_FORMAT = "cs8";
export const DEFAULT_RECEIVE_GAIN_DB = 48;
/** How long before a burst is due the radio process is told of it. */
export const LEAD_MS = 400;

const FILTERS_MHZ = [1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28];
/** The library's queue lasts twice as long as at 8 MS/s, and the converter's images stay far outside the filter. */
const DEFAULT_TRANSMIT_RATE_HZ = 4e6;
/** The narrowest, since the signal lies close to the oscillator. */
export const TRANSMIT_FILTER_HZ = 1.75e6;

/** The widest baseband filter within three quarters of the rate. */
export function receiveFilterHz(sampleRateHz: number): number {
  return (FILTERS_MHZ.findLast((mhz) => mhz * 1e6 <= 0.75 * sampleRateHz) ?? FILTERS_MHZ[0]) * 1e6;
}

export function planTransmit(
  settings: SinkSettings,
  frequencyHz: number,
): { settings: HackRfSettings; trueRateHz: number; shiftHz: number } {
  const { sampleRateHz = DEFAULT_TRANSMIT_RATE_HZ, gainDb = 0, amplifier = false, biasTee = false, ppm = 0 } = settings;
  const { tunedHz, ...signal } = tuneBeside(frequencyHz, sampleRateHz, ppm);
  return { settings: { tunedHz, sampleRateHz, filterHz: TRANSMIT_FILTER_HZ, gainDb, amplifier, biasTee }, ...signal };
}
