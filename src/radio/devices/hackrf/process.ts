import { NO_HACKRF } from "../../../../native-bindings/hackrf-errors.js";
import { listAttached } from "../../process/list-attached.js";
import { RadioProcess } from "../../process/radio-process.js";
import type { FoundRadio } from "../driver-types.js";
import { hackRfDriver } from "./driver.js";
import { HACKRF_FORMAT } from "./settings.js";

export function startHackRfProcess(): RadioProcess {
  return new RadioProcess({ format: HACKRF_FORMAT });
}

export function listHackRfs(): Promise<FoundRadio[]> {
  const radio = startHackRfProcess();
  return listAttached(radio, {
    enumerate: () => radio.call("listHackRf", []),
    probe: ({ index }) => radio.call("probeHackRf", [index]).then(() => ({})),
    deviceOf: ({ serial }) => hackRfDriver.print({ kind: "hackrf", serial: serial?.slice(-16) }),
    noneFound: NO_HACKRF,
  });
}
