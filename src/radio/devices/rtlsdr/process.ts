import { RadioError, type RadioProblem } from "../../../../native-bindings/radio-error.js";
import { kernelDriverError, NO_RTL_SDR } from "../../../../native-bindings/rtlsdr-open.js";
import { listAttached } from "../../process/list-attached.js";
import { RadioProcess } from "../../process/radio-process.js";
import type { FoundRadio } from "../driver-types.js";
import { RTL_SDR_FORMAT, rtlSdrDriver } from "./driver.js";

/** librtlsdr can write this while the call that started the stream is still ending, before the loss is reported. */
const NO_BUFFER_MEMORY = /Failed to submit transfer/i;

/** Some causes share a return code, and only the library's own words tell them apart. */
export function explain(error: RadioError, log: string): RadioError {
  if (error.fault === "busy" && /Kernel driver is active|Detaching kernel driver failed/i.test(log)) {
    return kernelDriverError();
  }
  if (!NO_BUFFER_MEMORY.test(log)) return error;
  return new RadioError(
    "lost",
    "the system has too little USB buffer memory for the RTL-SDR. Raise the limit with " +
      "`echo 0 | sudo tee /sys/module/usbcore/parameters/usbfs_memory_mb`",
  );
}

/** librtlsdr has no call that gives its version, but every release that knows the V4 says so on stderr as it opens one. */
export function blogV4Problem(stickName: string, openingLog: string): RadioProblem | undefined {
  if (!/Blog V4/.test(stickName) || /Blog V4/.test(openingLog)) return undefined;
  return {
    fault: "library",
    message:
      "this librtlsdr is too old for an RTL-SDR Blog V4 and will mistune it; install 2.0 or later, or the Blog fork",
  };
}

export function startRtlSdrProcess(): RadioProcess {
  return new RadioProcess({ format: RTL_SDR_FORMAT, explain, lastingLine: NO_BUFFER_MEMORY });
}

export function listRtlSdrs(): Promise<FoundRadio[]> {
  const radio = startRtlSdrProcess();
  return listAttached(radio, {
    enumerate: () => radio.call("listRtlSdr", []),
    async probe({ index, name }) {
      const { value: tuner, log } = await radio.call("probeRtlSdr", [index]);
      return { tuner, problem: blogV4Problem(name, log) };
    },
    deviceOf: ({ index }) => rtlSdrDriver.print({ kind: "rtlsdr", id: `${index}` }),
    noneFound: NO_RTL_SDR,
  });
}
