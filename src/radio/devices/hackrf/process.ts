import type { AttachedRadio } from "../../../../native-bindings/device-types.js";
import { NO_HACKRF } from "../../../../native-bindings/hackrf-errors.js";
import { listAttached } from "../../process/list-attached.js";
import { radioLeases } from "../../process/radio-lease.js";
import { RadioProcess } from "../../process/radio-process.js";
import type { FoundRadio } from "../driver-types.js";
import { hackRfDriver, type HackRfSpec } from "./driver.js";
import { HACKRF_FORMAT } from "./settings.js";

function startHackRfProcess(): RadioProcess {
  return new RadioProcess({ format: HACKRF_FORMAT });
}

export const leaseHackRf = radioLeases<HackRfSpec, AttachedRadio>({
  name: "the HackRF",
  start: startHackRfProcess,
  open: async (radio, spec) => (await radio.call("openHackRf", [spec])).value,
  isSame: ({ serial }, board) => (serial ? board.serial?.toLowerCase().endsWith(serial) === true : board.index === 0),
});

export function listHackRfs(): Promise<FoundRadio[]> {
  const radio = startHackRfProcess();
  return listAttached(radio, {
    enumerate: () => radio.call("listHackRf", []),
    probe: ({ index }) => radio.call("probeHackRf", [index]).then(() => ({})),
    deviceOf: ({ serial }) => hackRfDriver.print({ kind: "hackrf", serial: serial?.slice(-16) }),
    noneFound: NO_HACKRF,
  });
}
