import { RadioError } from "../../../../native-bindings/radio-error.js";
import type { SampleSource, SourceListeners, SourceSettings } from "../../source-types.js";
import type { HackRfSpec } from "./driver.js";
import { leaseHackRf } from "./lease.js";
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
  const { radio, board, release, isShared } = await leaseHackRf(spec);
  if (radio.source) {
    await release();
    throw new RadioError("busy", "the HackRF is already receiving; it can take only one span at a time");
  }
  const retune = async (centerHz: number, wantedDb = usualGainDb): Promise<void> => {
    gainDb = 2 * Math.round(wantedDb / 2);
    const tunedHz = centerHz / (1 + ppm / 1e6);
    const filterHz = receiveFilterHz(sampleRateHz);
    await radio.call("receiveHackRf", [{ tunedHz, sampleRateHz, filterHz, gainDb, amplifier, biasTee }]);
  };
  const close = async (isBroken: boolean): Promise<void> => {
    radio.source = undefined;
    if (isShared() && !isBroken) await radio.call("receiveHackRf", []).catch(() => {});
    await release(isBroken);
  };
  radio.source = listeners;
  try {
    await retune(settings.centerHz);
  } catch (error) {
    await close(true);
    throw error;
  }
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
