import { receiveOn } from "../../process/radio-lease.js";
import type { SampleSource, SourceInfo, SourceListeners, SourceSettings } from "../../source-types.js";
import type { SoapySpec } from "./driver.js";
import { leaseSoapy } from "./process.js";
import { planReception } from "./settings.js";

export async function openSoapySource(
  spec: SoapySpec,
  settings: SourceSettings,
  listeners: SourceListeners,
  hasFailed: () => boolean,
): Promise<SampleSource> {
  const lease = await leaseSoapy(spec);
  const { radio, opened } = lease;
  const { label, driver, serial } = opened.identity;
  const info: SourceInfo = {
    name: `${label ?? driver} (through SoapySDR)`,
    device: serial && !opened.hasTwin ? { ...spec, args: { ...spec.args, serial } } : spec,
    format: planReception(spec, settings).format,
    sampleRateHz: settings.sampleRateHz,
  };
  const retune = async (centerHz: number, gainDb = settings.gainDb): Promise<void> => {
    radio.format = info.format;
    info.gainDb = (await radio.call("receiveSoapy", [planReception(spec, { ...settings, centerHz, gainDb })])).value;
  };
  const close = await receiveOn(lease, listeners, {
    name: "the SoapySDR radio",
    start: () => retune(settings.centerHz),
    stop: () => radio.call("receiveSoapy", []),
  });
  return { info, retune, close: () => close(hasFailed()) };
}
