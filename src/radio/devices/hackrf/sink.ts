import type { Clock } from "../../../common/clock.js";
import { ProcessSink } from "../../process/process-sink.js";
import type { SinkSettings } from "../../sink-types.js";
import type { DriverSink } from "../driver-types.js";
import type { HackRfSpec } from "./driver.js";
import { leaseHackRf } from "./process.js";
import { LEAD_MS, planTransmit } from "./settings.js";

export function createHackRfSink(spec: HackRfSpec, wanted: SinkSettings, clock: Clock): DriverSink {
  return new ProcessSink(clock, {
    leadMs: LEAD_MS,
    lease: () => leaseHackRf(spec),
    plan(frequencyHz) {
      const { settings, ...signal } = planTransmit(wanted, frequencyHz);
      return { ...signal, hackRf: settings };
    },
  });
}
