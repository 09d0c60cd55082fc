import type { SinkSettings } from "../../sink-types.js";
import type { RadioLimits, SinkDriver, SourceDriver } from "../driver-types.js";
import { USB_LINK } from "../links.js";
import { describeLeaks } from "../offset-tuning.js";
import { DEFAULT_RECEIVE_GAIN_DB, HACKRF_FORMAT, LEAD_MS, planTransmit, receiveFilterHz } from "./settings.js";

/** `serial` may be only the ending of the serial number. */
export interface HackRfSpec {
  kind: "hackrf";
  serial?: string;
}

const LIMITS: RadioLimits = { name: "a HackRF", rateRangesHz: [[2e6, 20e6]], tuningRangeHz: [1e6, 6000e6] };
const MAX_TRANSMIT_GAIN_DB = 47;

function describe(wanted: SinkSettings, frequencyHz: number): string[] {
  const { settings, shiftHz } = planTransmit(wanted, frequencyHz);
  return [
    `gain        ${settings.gainDb} of ${MAX_TRANSMIT_GAIN_DB} dB, amplifier ${settings.amplifier ? "on" : "off"}`,
    describeLeaks(frequencyHz, shiftHz),
  ];
}

export const hackRfDriver: SourceDriver<HackRfSpec, typeof HACKRF_FORMAT> & Pick<SinkDriver<HackRfSpec>, "transmit"> = {
  label: "HackRF",
  forms: ["hackrf", "hackrf:SERIAL"],
  usage: "hackrf[:SERIAL]",
  parse(text) {
    const match = /^hackrf(?::([0-9a-f]{1,32}))?$/i.exec(text.trim());
    if (!match) return undefined;
    return match[1] ? { kind: "hackrf", serial: match[1].toLowerCase() } : { kind: "hackrf" };
  },
  print: ({ serial }) => (serial === undefined ? "hackrf" : `hackrf:${serial}`),
  receive: {
    ...LIMITS,
    format: () => HACKRF_FORMAT,
    // At 2 MS/s the narrowest filter is still too wide to stop aliases.
    goodRatesHz: [4e6, 8e6, 10e6, 16e6, 20e6],
    sweepRateHz: 8e6,
    usableOffsetHz: (sampleRateHz) => Math.min(receiveFilterHz(sampleRateHz) / 2, 0.42 * sampleRateHz),
    takes: {
      gain: { rangeDb: [0, 102], defaultDb: DEFAULT_RECEIVE_GAIN_DB, hasAuto: false },
      ppm: "exact",
      biasTee: true,
      amplifier: true,
    },
    link: USB_LINK,
    open: async (...args) => (await import("./source.js")).openHackRfSource(...args),
  },
  transmit: {
    leadMs: LEAD_MS,
    radio: { ...LIMITS, maxGainDb: MAX_TRANSMIT_GAIN_DB, amplifierGainDb: 11, biasTeeVolts: 3.3 },
    describe,
    create: async (...args) => (await import("./sink.js")).createHackRfSink(...args),
  },
  list: async () => (await import("./process.js")).listHackRfs(),
};
