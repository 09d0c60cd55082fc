// What the sources have in common that give whatever another program, or another radio, is tuned to.
import { RAW_FORMATS } from "../../../dsp/sample-format.js";
import { UsageError } from "../../common/errors.js";
import type { SampleSource, SourceSettings } from "../source-types.js";
import type { Receiving } from "./driver-types.js";

/** What gqrx and SDR++ send unless told otherwise, and what every sound card can record. */
export const USUAL_AUDIO_RATE_HZ = 48_000;
/** Where both of those programs send. */
export const USUAL_AUDIO_ENDPOINT = { host: "127.0.0.1", port: 7355 };

export const UNTUNABLE: Omit<Receiving<unknown>, "name" | "link" | "open"> = {
  format: () => "s16",
  rateRangesHz: [[6000, 32e6]],
  goodRatesHz: [],
  sweepRateHz: USUAL_AUDIO_RATE_HZ,
  tuningRangeHz: [0, Infinity],
  usableOffsetHz: (sampleRateHz) => sampleRateHz / 2,
  takes: { formats: RAW_FORMATS },
  untunable: { usualRateHz: () => USUAL_AUDIO_RATE_HZ },
};

export function untunableSource(name: string, settings: SourceSettings, close: () => Promise<void>): SampleSource {
  const { device, format = "s16", sampleRateHz } = settings;
  return {
    info: { name, device, format, sampleRateHz },
    retune: () => Promise.reject(new UsageError(`${name} cannot be tuned from here`)),
    close,
  };
}
