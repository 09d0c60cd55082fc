// Turns what is wanted of a SoapySDR radio into what its module is told.
import type { SoapyReception, SoapySettings, SoapyTransmission } from "../../../../native-bindings/soapy-types.js";
import type { SinkSettings } from "../../sink-types.js";
import type { SourceSettings } from "../../source-types.js";
import { type OffsetTuning, tuneBeside } from "../offset-tuning.js";
import type { SoapySpec } from "./driver.js";
import { moduleOf } from "./modules.js";

export const SOAPY_FORMATS = ["cs8", "cs16", "cf32"] as const;
/** How long before a burst is due the radio process is told of it. Receiving must stop, and some radios calibrate. */
export const LEAD_MS = 800;

function commonSettings(
  { args }: SoapySpec,
  wanted: { amplifier?: boolean; biasTee?: boolean },
  stagesDb: Record<string, number> | undefined,
): Pick<SoapySettings, "antenna" | "stagesDb" | "biasTee"> {
  const { amplifier, biasTeeKey } = moduleOf(args.driver);
  return {
    antenna: args.antenna,
    stagesDb: amplifier ? { ...stagesDb, [amplifier.stage]: wanted.amplifier ? amplifier.gainDb : 0 } : stagesDb,
    biasTee: biasTeeKey === undefined ? undefined : { key: biasTeeKey, isOn: wanted.biasTee === true },
  };
}

export function planReception(spec: SoapySpec, wanted: SourceSettings): SoapyReception {
  const module = moduleOf(spec.args.driver);
  const { centerHz, sampleRateHz, ppm = 0, gainDb = module.gain.defaultDb } = wanted;
  return {
    ...commonSettings(spec, wanted, typeof gainDb === "number" ? module.stagesDb?.(gainDb) : undefined),
    format: SOAPY_FORMATS.find((format) => format === wanted.format) ?? module.format,
    tunedHz: Math.round(centerHz / (1 + ppm / 1e6)),
    sampleRateHz,
    filterHz: module.filterHz?.(sampleRateHz),
    gainDb,
    streamArguments: module.streamArguments,
  };
}

export function planTransmission(
  spec: SoapySpec,
  wanted: SinkSettings,
  frequencyHz: number,
): Omit<OffsetTuning, "tunedHz"> & { soapy: SoapyTransmission } {
  const { transmit, tuningRangeHz } = moduleOf(spec.args.driver);
  const { rateHz = 0, stage, filterHz, leadSamples = 0, queueSamples = 0, streamArguments } = transmit ?? {};
  const { sampleRateHz = rateHz, gainDb = 0 } = wanted;
  const { tunedHz, ...signal } = tuneBeside(frequencyHz, sampleRateHz, wanted.ppm, tuningRangeHz[0]);
  const common = commonSettings(spec, wanted, stage === undefined ? undefined : { [stage]: gainDb });
  const soapy = { ...common, tunedHz, sampleRateHz, filterHz, gainDb, leadSamples, queueSamples, streamArguments };
  return { ...signal, soapy };
}
