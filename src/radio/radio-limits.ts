import { UsageError } from "../common/errors.js";
import { formatHz } from "../common/units.js";
import type { SourceSpec } from "./device-spec.js";
import type { SourceSettings } from "./source-types.js";

type Kind = SourceSpec["kind"];

interface RadioLimits {
  name: string;
  format: "cu8" | "cs8";
  /** Rates to choose from, cheapest first. All are exact on the radio's clock. */
  goodRatesHz: number[];
  rateRangesHz: [number, number][];
  /** Over all tuners; the range of the one that is fitted is checked when it is known. */
  tuningRangeHz: [number, number];
  gainRangeDb: [number, number];
  /** How far from the centre the response is flat and free of aliases. */
  usableOffsetHz(sampleRateHz: number): number;
}

const HACKRF_FILTERS_MHZ = [1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28];
const MAX_PPM = 1000;

/** The widest baseband filter within three quarters of the rate. */
export function hackRfFilterHz(sampleRateHz: number): number {
  return (HACKRF_FILTERS_MHZ.findLast((mhz) => mhz * 1e6 <= 0.75 * sampleRateHz) ?? HACKRF_FILTERS_MHZ[0]) * 1e6;
}

const RTL_SDR: RadioLimits = {
  name: "an RTL-SDR",
  format: "cu8",
  goodRatesHz: [1_024_000, 1_440_000, 2_048_000, 2_400_000],
  rateRangesHz: [
    [225_001, 300_000],
    [900_001, 3_200_000],
  ],
  tuningRangeHz: [500e3, 2200e6],
  gainRangeDb: [-10, 50],
  usableOffsetHz: (sampleRateHz) => 0.42 * sampleRateHz,
};

export const RADIO_LIMITS: Record<Kind, RadioLimits> = {
  rtlsdr: RTL_SDR,
  rtl_tcp: RTL_SDR,
  hackrf: {
    name: "a HackRF",
    format: "cs8",
    // At 2 MS/s the narrowest filter is still too wide to stop aliases.
    goodRatesHz: [4e6, 8e6, 10e6, 16e6, 20e6],
    rateRangesHz: [[2e6, 20e6]],
    tuningRangeHz: [1e6, 6000e6],
    gainRangeDb: [0, 102],
    usableOffsetHz: (sampleRateHz) => Math.min(hackRfFilterHz(sampleRateHz) / 2, 0.42 * sampleRateHz),
  },
};

const within = (value: number, [low, high]: [number, number]): boolean => value >= low && value <= high;

export function checkRate(kind: Kind, sampleRateHz: number): void {
  const { name, rateRangesHz } = RADIO_LIMITS[kind];
  if (rateRangesHz.some((range) => within(sampleRateHz, range))) return;
  const ranges = rateRangesHz.map(([low, high]) => `${low} to ${high}`).join(" or ");
  throw new UsageError(`${name} cannot run at a rate of ${sampleRateHz} samples a second; use ${ranges}`);
}

export function checkFrequency(kind: Kind, frequencyHz: number): void {
  const { name, tuningRangeHz } = RADIO_LIMITS[kind];
  if (within(frequencyHz, tuningRangeHz)) return;
  const hint = frequencyHz > 0 && frequencyHz < 6000 ? ` (for megahertz write ${frequencyHz}M)` : "";
  const range = tuningRangeHz.map(formatHz).join(" to ");
  throw new UsageError(`${name} cannot tune to ${formatHz(frequencyHz)}${hint}; its frequency range is ${range}`);
}

export function checkPpm(ppm: number): void {
  if (!(Math.abs(ppm) <= MAX_PPM)) throw new UsageError(`ppm must be from -${MAX_PPM} to ${MAX_PPM}; got ${ppm}`);
}

/** Neither library checks all of these, and rtl_tcp ignores what it cannot do. */
export function checkSourceSettings({ device, centerHz, sampleRateHz, gainDb, ppm, amplifier }: SourceSettings): void {
  const { name, gainRangeDb } = RADIO_LIMITS[device.kind];
  checkRate(device.kind, sampleRateHz);
  checkFrequency(device.kind, centerHz);
  checkPpm(ppm ?? 0);
  const isHackRf = device.kind === "hackrf";
  if (gainDb === "auto" ? isHackRf : gainDb !== undefined && !within(gainDb, gainRangeDb)) {
    throw new UsageError(`the gain of ${name} is ${gainRangeDb.join(" to ")} dB${isHackRf ? "" : " or auto"}`);
  }
  if (amplifier && !isHackRf) throw new UsageError(`${name} has no RF amplifier to switch on; raise the gain instead`);
}
