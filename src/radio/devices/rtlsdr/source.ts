import { formatHz } from "../../../common/units.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";
import { RTL_SDR_FORMAT, type RtlSdrSpec } from "./driver.js";
import { blogV4Problem, startRtlSdrProcess } from "./process.js";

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
  const tune = async (centerHz: number, wantedDb = settings.gainDb): Promise<number | "auto"> => {
    const { value: gainDb, log } = await radio.call("receiveRtlSdr", [centerHz, wantedDb]);
    // librtlsdr also writes this, harmlessly, while it sets the tuner up. Only after tuning does it mean trouble.
    if (/PLL not locked/i.test(log)) {
      listeners.warning?.(`the tuner did not lock on ${formatHz(centerHz)}, so it may hear nothing there`);
    }
    return gainDb;
  };
  try {
    const { value: stick, log } = await radio.call("openRtlSdr", [spec]);
    const problem = blogV4Problem(stick.name, log);
    if (problem) listeners.warning?.(problem.message);
    if (stick.hasTwin && spec.id === stick.serial) {
      listeners.warning?.(
        `several sticks have the serial number ${stick.serial}; tell them apart with \`rtl_eeprom -s\``,
      );
    }
    warnOfRate(settings.sampleRateHz, listeners);
    await radio.call("configureRtlSdr", [settings]);
    radio.source = listeners;
    const gainDb = await tune(settings.centerHz);
    const source: SampleSource = {
      info: {
        name: `RTL-SDR ${stick.serial || stick.index} (${stick.tuner} tuner)`,
        device: stick.serial && !stick.hasTwin ? { ...spec, serial: stick.serial } : spec,
        format: RTL_SDR_FORMAT,
        sampleRateHz: settings.sampleRateHz,
        gainDb,
      },
      retune: async (centerHz, wantedDb) => void (source.info.gainDb = await tune(centerHz, wantedDb)),
      close: () => radio.close(),
    };
    return source;
  } catch (error) {
    await radio.close();
    throw error;
  }
}
