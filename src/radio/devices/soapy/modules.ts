/**
 * What must be known of a SoapySDR module before its radio is opened, or cannot be asked of it. A module with no row
 * works too, with the values of `ANY_MODULE`. Only the rows for rtlsdr and hackrf have been run.
 */
import { hackRfStagesDb } from "../../../../native-bindings/hackrf-gain.js";
import type { SoapyReception } from "../../../../native-bindings/soapy-types.js";
import type { Range, Receiving } from "../driver-types.js";
import { hackRfDriver } from "../hackrf/driver.js";
import { receiveFilterHz, TRANSMIT_FILTER_HZ } from "../hackrf/settings.js";
import { RTL_SDR } from "../rtlsdr/driver.js";

type Limits = Pick<
  Receiving<never>,
  "name" | "rateRangesHz" | "tuningRangeHz" | "goodRatesHz" | "sweepRateHz" | "usableOffsetHz"
>;

export interface SoapyModule extends Limits {
  /** The narrowest that keeps every bit of the converter. */
  format: SoapyReception["format"];
  gain: NonNullable<Receiving<never>["takes"]["gain"]>;
  /** For a module that shares a gain out badly. */
  stagesDb?(gainDb: number): Record<string, number>;
  filterHz?(sampleRateHz: number): number;
  /** The stage that is an RF amplifier, on or off. */
  amplifier?: { stage: string; gainDb: number };
  biasTeeKey?: string;
  streamArguments?: Record<string, string>;
  /** Left out for a radio that only receives. */
  transmit?: {
    rateHz: number;
    maxGainDb: number;
    /** The stage that takes the gain, where the module would otherwise switch the amplifier on by itself. */
    stage?: string;
    filterHz?: number;
    leadSamples?: number;
    queueSamples?: number;
    streamArguments?: Record<string, string>;
  };
  /** For a module that searches the network unless it is given one of these keys. */
  addressKeys?: string[];
}

const exactly = (ratesHz: number[]): Range[] => ratesHz.map((hz) => [hz, hz]);

export const ANY_MODULE: SoapyModule = {
  name: "a SoapySDR radio",
  format: "cf32",
  rateRangesHz: [[48_000, 32e6]],
  tuningRangeHz: [9000, 7250e6],
  goodRatesHz: [2e6, 4e6, 8e6],
  sweepRateHz: 2e6,
  usableOffsetHz: (sampleRateHz) => 0.375 * sampleRateHz,
  gain: { rangeDb: [-20, 120], hasAuto: true },
  transmit: { rateHz: 2e6, maxGainDb: 89 },
};

const RECEIVER: SoapyModule = { ...ANY_MODULE, transmit: undefined };
const HACKRF_BUFFER_SAMPLES = 131_072;
const HACKRF_MODULE_BUFFERS = 8;
/** libhackrf's own queue, which the module fills with zeros as it keys. */
const HACKRF_LIBRARY_BUFFERS = 4;

export const limitsOf = ({
  name,
  rateRangesHz,
  tuningRangeHz,
  goodRatesHz,
  sweepRateHz,
  usableOffsetHz,
}: Limits): Limits => ({
  name,
  rateRangesHz,
  tuningRangeHz,
  goodRatesHz,
  sweepRateHz,
  usableOffsetHz,
});

/** By the value of `driver=`. */
const MODULES: Record<string, SoapyModule> = {
  airspy: {
    ...RECEIVER,
    name: "an Airspy",
    format: "cs16",
    tuningRangeHz: [24e6, 1800e6],
    // The R2 has 2.5 and 10, and the Mini 3 and 6. Nothing tells them apart before they are opened.
    goodRatesHz: [2.5e6, 10e6],
    sweepRateHz: 10e6,
    gain: { rangeDb: [0, 45], hasAuto: true },
    biasTeeKey: "biastee",
  },
  airspyhf: { ...RECEIVER, name: "an Airspy HF+", goodRatesHz: [768_000], sweepRateHz: 768_000 },
  bladerf: { ...ANY_MODULE, name: "a bladeRF" },
  hackrf: {
    ...limitsOf(hackRfDriver.receive),
    format: "cs8",
    gain: hackRfDriver.receive.takes.gain ?? ANY_MODULE.gain,
    stagesDb: (gainDb) => hackRfStagesDb(2 * Math.round(gainDb / 2)),
    filterHz: receiveFilterHz,
    amplifier: { stage: "AMP", gainDb: 14 },
    biasTeeKey: "bias_tx",
    transmit: {
      rateHz: 4e6,
      maxGainDb: 47,
      stage: "VGA",
      filterHz: TRANSMIT_FILTER_HZ,
      leadSamples: HACKRF_LIBRARY_BUFFERS * HACKRF_BUFFER_SAMPLES,
      queueSamples: (HACKRF_MODULE_BUFFERS + HACKRF_LIBRARY_BUFFERS + 1) * HACKRF_BUFFER_SAMPLES,
      streamArguments: { buffers: `${HACKRF_MODULE_BUFFERS}` },
    },
  },
  lime: { ...ANY_MODULE, name: "a LimeSDR" },
  rtlsdr: {
    ...limitsOf(RTL_SDR),
    format: "cs8",
    gain: RTL_SDR.takes.gain ?? ANY_MODULE.gain,
    biasTeeKey: "biastee",
    // The module's own buffers last 128 ms at the lowest rate, which would slow every retune.
    streamArguments: { bufflen: "65536", buffers: "64" },
  },
  sdrplay: {
    ...RECEIVER,
    name: "an SDRplay",
    format: "cs16",
    rateRangesHz: [
      ...exactly([62_500, 96_000, 125_000, 192_000, 250_000, 384_000, 500_000, 768_000, 1e6]),
      [2e6, 10.66e6],
    ],
    // Its gains are reductions, of which the IF's runs from 59, the quietest, to 20.
    gain: { rangeDb: [0, 39], defaultDb: 20, hasAuto: true },
    stagesDb: (gainDb) => ({ IFGR: 59 - Math.round(gainDb) }),
    biasTeeKey: "biasT_ctrl",
  },
  plutosdr: { ...ANY_MODULE, name: "a Pluto", addressKeys: ["hostname", "uri"] },
  netsdr: { ...RECEIVER, addressKeys: ["netsdr"] },
  remote: { ...ANY_MODULE, addressKeys: ["remote"] },
  uhd: { ...ANY_MODULE, name: "a USRP", addressKeys: ["addr", "type"] },
};

export const moduleOf = (driver: string): SoapyModule =>
  Object.hasOwn(MODULES, driver) ? MODULES[driver] : ANY_MODULE;

/** Those that look only at this computer's USB, and so may be asked what is attached. */
export const LOCAL_MODULES = Object.keys(MODULES).filter((driver) => !MODULES[driver].addressKeys);
