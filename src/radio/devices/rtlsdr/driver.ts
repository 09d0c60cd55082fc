import { DEFAULT_RTL_GAIN_DB } from "../../../../native-bindings/rtlsdr-tuners.js";
import type { Receiving, SourceDriver } from "../driver-types.js";
import { USB_LINK } from "../links.js";

/** `id` is a serial number or an index; without it the first stick is used. */
export interface RtlSdrSpec {
  kind: "rtlsdr";
  id?: string;
  /** Known once the stick has been opened; it then stands in for `id`. */
  serial?: string;
}

export const RTL_SDR_FORMAT = "cu8";

/** What holds for the stick however it is reached. */
export const RTL_SDR: Omit<Receiving<unknown, typeof RTL_SDR_FORMAT>, "link" | "open"> = {
  name: "an RTL-SDR",
  format: () => RTL_SDR_FORMAT,
  rateRangesHz: [
    [225_001, 300_000],
    [900_001, 3_200_000],
  ],
  goodRatesHz: [1_024_000, 1_440_000, 2_048_000, 2_400_000],
  sweepRateHz: 2_400_000,
  tuningRangeHz: [500e3, 2200e6],
  // The RTL2832 holds it in 14 bits, as steps of 2^-24, and wraps round beyond that.
  maxPpm: 488,
  usableOffsetHz: (sampleRateHz) => 0.42 * sampleRateHz,
  takes: { gain: { rangeDb: [-10, 50], defaultDb: DEFAULT_RTL_GAIN_DB, hasAuto: true }, ppm: "whole", biasTee: true },
};

export const rtlSdrDriver: SourceDriver<RtlSdrSpec, typeof RTL_SDR_FORMAT> = {
  label: "RTL-SDR",
  forms: ["rtlsdr", "rtlsdr:INDEX", "rtlsdr:SERIAL"],
  usage: "rtlsdr[:INDEX|SERIAL]",
  parse(text) {
    const match = /^rtl-?sdr(?::(.{1,255}))?$/i.exec(text.trim());
    if (!match) return undefined;
    return match[1] ? { kind: "rtlsdr", id: match[1] } : { kind: "rtlsdr" };
  },
  print: ({ id }) => (id === undefined ? "rtlsdr" : `rtlsdr:${id}`),
  receive: {
    ...RTL_SDR,
    link: USB_LINK,
    open: async (spec, settings, listeners) =>
      (await import("./source.js")).openRtlSdrSource(spec, settings, listeners),
  },
  list: async () => (await import("./process.js")).listRtlSdrs(),
};
