import { formatHz } from "../../../common/units.js";
import type { RtlSdrSpec } from "../../device-spec.js";
import { RadioProcess } from "../../process/radio-process.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";

const SAFE_RATE_HZ = 2_400_000;

export function warnOfRate(sampleRateHz: number, listeners: SourceListeners): void {
  if (sampleRateHz > SAFE_RATE_HZ) listeners.warning?.("an RTL-SDR often loses samples at rates above 2.4 MS/s");
}

export async function openRtlSdrSource(
  spec: RtlSdrSpec,
  settings: SourceSettings,
  listeners: SourceListeners,
): Promise<SampleSource> {
  const radio = new RadioProcess();
  const tune = async (centerHz: number): Promise<number | "auto"> => {
    const { value: gainDb, log } = await radio.call("receiveRtlSdr", [centerHz, settings.gainDb]);
    // The tuner says the same, harmlessly, while it is being set up; only here does it mean something.
    if (/PLL not locked/i.test(log)) {
      listeners.warning?.(`the tuner did not lock on ${formatHz(centerHz)}, so it may hear nothing there`);
    }
    return gainDb;
  };
  try {
    const { value: stick, log } = await radio.call("openRtlSdr", [spec]);
    // There is no call that gives the version, but every release that knows the V4 announces it.
    if (/Blog V4/.test(stick.name) && !/Blog V4/.test(log)) {
      listeners.warning?.(
        "this librtlsdr seems too old for an RTL-SDR Blog V4 and will mistune it; install 2.0 or later",
      );
    }
    if (stick.hasTwin && spec.id === stick.serial) {
      listeners.warning?.(
        `several sticks have the serial number ${stick.serial}; tell them apart with \`rtl_eeprom -s\``,
      );
    }
    warnOfRate(settings.sampleRateHz, listeners);
    await radio.call("configureRtlSdr", [settings]);
    radio.source = listeners;
    const gainDb = await tune(settings.centerHz);
    return {
      info: {
        name: `RTL-SDR ${stick.serial || stick.index} (${stick.tuner} tuner)`,
        device: stick.serial && !stick.hasTwin ? { ...spec, serial: stick.serial } : spec,
        format: "cu8",
        sampleRateHz: settings.sampleRateHz,
        gainDb,
      },
      retune: async (centerHz) => void (await tune(centerHz)),
      close: () => radio.close(),
    };
  } catch (error) {
    await radio.close();
    throw error;
  }
}
