import { RadioError } from "../../../../native-bindings/radio-error.js";
import type { Clock } from "../../../common/clock.js";
import { ProcessSink } from "../../process/process-sink.js";
import type { SinkSettings } from "../../sink-types.js";
import type { DriverSink } from "../driver-types.js";
import { soapyDriver, type SoapySpec } from "./driver.js";
import { leaseSoapy } from "./process.js";
import { LEAD_MS, planTransmission } from "./settings.js";

export function createSoapySink(spec: SoapySpec, settings: SinkSettings, clock: Clock): DriverSink {
  return new ProcessSink(clock, {
    leadMs: LEAD_MS,
    async lease() {
      const lease = await leaseSoapy(spec);
      if (lease.opened.canTransmit) return lease;
      await lease.release();
      throw new RadioError("setting", `${soapyDriver.print(spec)} can only receive`);
    },
    plan: (frequencyHz) => planTransmission(spec, settings, frequencyHz),
    unkey: (radio) => radio.call("unkeySoapy", []),
  });
}
