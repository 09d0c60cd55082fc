// What a SoapySDR radio is asked for. Plain data, since it is sent to the radio's process.
/** SoapySDR's keys and values. Without `driver`, every module would search, those for networks included. */
export type SoapyArguments = { driver: string } & Record<string, string>;

export const printSoapyArguments = (args: Record<string, string>): string =>
  Object.entries(args)
    .map(([key, value]) => `${key}=${value}`)
    .join(",");

export interface OpenedSoapy {
  /** What it was opened with, and what its module says of it. */
  identity: SoapyArguments;
  /** Whether another radio of the module has its serial number. */
  hasTwin: boolean;
  canTransmit: boolean;
}

export interface SoapySettings {
  /** Already corrected for the crystal's error, which few modules can do. */
  tunedHz: number;
  sampleRateHz: number;
  filterHz?: number;
  antenna?: string;
  /** The gain of each stage by its name. Where these are given, the module is not left to share out the gain. */
  stagesDb?: Record<string, number>;
  /** The module's key for its bias tee, and whether that is wanted. */
  biasTee?: { key: string; isOn: boolean };
  streamArguments?: Record<string, string>;
}

export interface SoapyReception extends SoapySettings {
  format: "cs8" | "cs16" | "cf32";
  /** By default the middle of the radio's range. */
  gainDb?: number | "auto";
}

export interface SoapyTransmission extends SoapySettings {
  /** Above the lowest that the radio has. */
  gainDb: number;
  /** The silence that the module sends before the first sample that it is given. */
  leadSamples: number;
  /** The most that the module and the radio hold between them, where that is known. */
  queueSamples: number;
}
