import { receiveOn } from "../../process/radio-lease.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";
import type { HackRfSpec } from "./driver.js";
import { leaseHackRf } from "./process.js";
import { DEFAULT_RECEIVE_GAIN_DB, HACKRF_FORMAT, receiveFilterHz } from "./settings.js";

export async function openHackRfSource(
  spec: HackRfSpec,
  settings: SourceSettings,
  listeners: SourceListeners,
  hasFailed: () => boolean,
): Promise<SampleSource> {
  const { sampleRateHz, ppm = 0, amplifier = false, biasTee = false } = settings;
  const usualGainDb = typeof settings.gainDb === "number" ? settings.gainDb : DEFAULT_RECEIVE_GAIN_DB;
  let gainDb = usualGainDb;
  const lease = await leaseHackRf(spec);
  const { radio, opened: board } = lease;
  const retune = async (centerHz: number, wantedDb = usualGainDb): Promise<void> => {
    gainDb = 2 * Math.round(wantedDb / 2);
    const tunedHz = centerHz / (1 + ppm / 1e6);
    const filterHz = receiveFilterHz(sampleRateHz);
    await radio.call("receiveHackRf", [{ tunedHz, sampleRateHz, filterHz, gainDb, amplifier, biasTee }]);
  };
  const close = await receiveOn(lease, listeners, {
    name: "the HackRF",
    start: () => retune(settings.centerHz),
    stop: () => radio.call("receiveHackRf", []),
  });
  const name = `${board.name} ${board.serial?.slice(-8) ?? ""}`.trim();
  const device = { ...spec, serial: board.serial?.toLowerCase() ?? spec.serial };
  return {
    info: {
      name,
      device,
      format: HACKRF_FORMAT,
      sampleRateHz,
      get gainDb() {
        return gainDb;
      },
    },
    retune,
    close: () => close(hasFailed()),
  };
}
