import { formatHz } from "../../../common/units.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";
import { RTL_SDR_FORMAT, type RtlSdrSpec } from "./driver.js";
import { startRtlSdrProcess } from "./process.js";

const SAFE_RATE_HZ = 2_400_000;

export function warnOfRate(sampleRateHz: number, listeners: SourceListeners): void {
  if (sampleRateHz > SAFE_RATE_HZ) listeners.warning?.("an RTL-SDR often loses samples at rates above 2.4 MS/s");
}

export async function openRtlSdrSource(
  spec: RtlSdrSpec,
  settings: SourceSettings,
  listeners: SourceListeners,
): Promise<SampleSource> {
  const radio = startRtlSdrProcess();
  const tune = async (centerHz: number): Promise<number | "auto"> => {
    const { value: gainDb, log } = await radio.call("receiveRtlSdr", [centerHz, settings.gainDb]);
    // librtlsdr also writes this, harmlessly, while it sets the tuner up. Only after tuning does it mean trouble.
    if (/PLL not locked/i.test(log)) {
      listeners.warning?.(`the tuner did not lock on ${formatHz(centerHz)}, so it may hear nothing there`);
    }
    return gainDb;
  };
  try {
    const { value: stick, log } = await radio.call("openRtlSdr", [spec]);
    // librtlsdr has no call that gives its version, but every release that knows the V4 says so on stderr.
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
        format: RTL_SDR_FORMAT,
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
