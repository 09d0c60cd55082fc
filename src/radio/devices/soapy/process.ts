import { problemOf, RadioError } from "../../../../native-bindings/radio-error.js";
import type { OpenedSoapy, SoapyArguments } from "../../../../native-bindings/soapy-types.js";
import { alternatives } from "../../../common/alternatives.js";
import { radioLeases } from "../../process/radio-lease.js";
import { RadioProcess } from "../../process/radio-process.js";
import type { FoundRadio, ListedRadio } from "../driver-types.js";
import { soapyDriver, type SoapySpec } from "./driver.js";
import { LOCAL_MODULES } from "./modules.js";

/** To its caller SoapySDR says little more than "no match". The cause is in what it and its modules print. */
export function explain(error: RadioError, log: string): RadioError {
  if (error.fault !== "absent") return error;
  if (/usb_claim_interface error -6|Resource busy/i.test(log)) {
    return new RadioError("busy", "the SoapySDR radio is busy: another program has it open. Close that program");
  }
  if (/usb_open error -3|Access denied|device permissions/i.test(log)) {
    return new RadioError(
      "permission",
      "no permission to open the SoapySDR radio. Install its udev rules, join the group plugdev, log in again and replug",
    );
  }
  const unloaded = /dlopen\(\) failed: (.*)/.exec(log);
  return unloaded ? new RadioError("library", `${error.message}. A module failed to load: ${unloaded[1]}`) : error;
}

const startSoapyProcess = (): RadioProcess => new RadioProcess({ format: "cf32", explain });

export const leaseSoapy = radioLeases<SoapySpec, OpenedSoapy>({
  name: "the SoapySDR radio",
  start: startSoapyProcess,
  open: async (radio, { args }) => (await radio.call("openSoapy", [args])).value,
  // One radio may receive and transmit on different ports, and a serial number may be given by its ending.
  isSame: ({ args }, { identity }) =>
    Object.entries(args).every(
      ([key, value]) =>
        key === "antenna" ||
        !(key in identity) ||
        (key === "serial" ? identity.serial.endsWith(value) : identity[key] === value),
    ),
});

/** The fewest arguments that name this radio. */
const namingOf = ({ driver, serial }: SoapyArguments): SoapyArguments => (serial ? { driver, serial } : { driver });

/** Leaves out a radio that is among the `earlier` ones, unless only SoapySDR can use it. */
export async function listSoapyRadios(earlier: readonly ListedRadio[]): Promise<FoundRadio[]> {
  const radio = startSoapyProcess();
  try {
    const { value: attached } = await radio.call("listSoapy", [LOCAL_MODULES]);
    if (attached.length === 0) {
      throw new RadioError(
        "absent",
        `no free radio found by a module for ${alternatives(LOCAL_MODULES)}. Others are not searched: name them with --device`,
      );
    }
    const found: FoundRadio[] = [];
    for (const each of attached) {
      const twin = earlier.find(({ kind, serial }) => kind === each.driver && serial === each.serial);
      if (twin && !twin.problem) continue;
      const args = namingOf(each);
      const problem = await radio.call("probeSoapy", [args]).then(() => undefined, problemOf);
      if (twin && problem) continue;
      const name = each.product ?? each.device ?? each.label ?? each.driver;
      found.push({ device: soapyDriver.print({ kind: "soapy", args }), name, serial: each.serial, problem });
    }
    return found;
  } finally {
    await radio.close();
  }
}
