import { printSoapyArguments, type SoapyArguments } from "../../../../native-bindings/soapy-types.js";
import { UsageError } from "../../../common/errors.js";
import type { SinkSettings } from "../../sink-types.js";
import type { Receiving, SinkDriver, SourceDriver, TransmitterLimits } from "../driver-types.js";
import { NETWORK_LINK, USB_LINK } from "../links.js";
import { describeLeaks } from "../offset-tuning.js";
import { ANY_MODULE, limitsOf, moduleOf, type SoapyModule } from "./modules.js";
import { LEAD_MS, planTransmission, SOAPY_FORMATS } from "./settings.js";

/** `args` go to SoapySDR as they are. `antenna` also chooses the port. */
export interface SoapySpec {
  kind: "soapy";
  args: SoapyArguments;
}

const EXAMPLE = "as in soapy:driver=airspy";

function parseArguments(text: string): SoapyArguments {
  const pairs = (text === "" ? [] : text.split(",")).map((part) => {
    const match = /^([a-z][\w:.-]*) *= *(\P{Cc}+)$/iu.exec(part.trim());
    if (!match) throw new UsageError(`SoapySDR takes KEY=VALUE pairs with commas between, ${EXAMPLE}; got "${part}"`);
    return [match[1], match[2]];
  });
  const { driver, ...others } = Object.fromEntries(pairs) as Record<string, string>;
  if (!driver) throw new UsageError(`name SoapySDR's module, ${EXAMPLE}; \`pagewave devices\` lists what is attached`);
  const { addressKeys } = moduleOf(driver);
  if (addressKeys && !addressKeys.some((key) => key in others)) {
    const keys = addressKeys.map((key) => `${key}=`).join(" or ");
    throw new UsageError(`SoapySDR's ${driver} module would search the network; say where the radio is, with ${keys}`);
  }
  return { driver, ...others };
}

function receivingFacts(module: SoapyModule): Omit<Receiving<SoapySpec>, "open"> {
  return {
    ...limitsOf(module),
    format: () => module.format,
    takes: {
      gain: module.gain,
      formats: SOAPY_FORMATS,
      ppm: "exact",
      biasTee: module.biasTeeKey === undefined ? undefined : true,
      amplifier: module.amplifier && true,
    },
    link: module.addressKeys ? NETWORK_LINK : USB_LINK,
  };
}

function transmitterLimits({ name, rateRangesHz, tuningRangeHz, transmit }: SoapyModule): TransmitterLimits {
  return { name, rateRangesHz, tuningRangeHz, maxGainDb: transmit?.maxGainDb ?? 0 };
}

function checkTransmitter({ args }: SoapySpec, settings: SinkSettings): void {
  const { name, transmit, amplifier, biasTeeKey } = moduleOf(args.driver);
  if (!transmit) throw new UsageError(`${name} can only receive`);
  if (settings.amplifier && !amplifier)
    throw new UsageError(`${name} has no RF amplifier to switch on; raise the gain instead`);
  if (settings.biasTee && !biasTeeKey) throw new UsageError(`${name} has no bias tee to switch on; leave it out`);
}

function describe(spec: SoapySpec, settings: SinkSettings, frequencyHz: number): string[] {
  const { soapy, shiftHz } = planTransmission(spec, settings, frequencyHz);
  const amplifier = settings.amplifier ? ", amplifier on" : "";
  return [`gain        ${soapy.gainDb} dB above the lowest${amplifier}`, describeLeaks(frequencyHz, shiftHz)];
}

export const soapyDriver: SourceDriver<SoapySpec> & Pick<SinkDriver<SoapySpec>, "transmit"> = {
  label: "SoapySDR",
  forms: ["soapy:driver=NAME"],
  usage: "soapy:driver=NAME[,KEY=VALUE...]",
  parse(text) {
    const match = /^soapy(?:sdr)?(?::(.{0,1000}))?$/i.exec(text.trim());
    return match ? { kind: "soapy", args: parseArguments(match[1] ?? "") } : undefined;
  },
  print: ({ args }) => `soapy:${printSoapyArguments(args)}`,
  receive: {
    ...receivingFacts(ANY_MODULE),
    ofModel: ({ args }) => receivingFacts(moduleOf(args.driver)),
    open: async (...args) => (await import("./source.js")).openSoapySource(...args),
  },
  transmit: {
    leadMs: LEAD_MS,
    radio: transmitterLimits(ANY_MODULE),
    ofModel: (spec) => ({
      radio: transmitterLimits(moduleOf(spec.args.driver)),
      describe: (settings, frequencyHz) => describe(spec, settings, frequencyHz),
    }),
    check: checkTransmitter,
    create: async (...args) => (await import("./sink.js")).createSoapySink(...args),
  },
  list: async (earlier) => (await import("./process.js")).listSoapyRadios(earlier),
};
