import { RadioError } from "../../native-bindings/radio-error.js";
import { type Clock, systemClock } from "../common/clock.js";
import type { DriverSink } from "./devices/driver-types.js";
import { transmittingOf } from "./devices/index.js";
import { checkSinkSettings } from "./radio-limits.js";
import type { BurstSink, SinkSettings } from "./sink-types.js";

/** Touches no radio yet. Throws a UsageError for a file name or a rate that cannot work. */
export function createBurstSink(settings: SinkSettings, clock: Clock = systemClock): BurstSink {
  const { device } = settings;
  const driver = transmittingOf(device);
  driver.check?.(device, settings);
  let created: Promise<DriverSink> | undefined;
  const sink = (): Promise<DriverSink> => (created ??= driver.create(device, settings, clock));
  let sending: { cutOff: AbortController; done: Promise<unknown> } | undefined;
  return {
    leadMs: driver.leadMs,
    open: async () => (await sink()).open(),
    async transmit(burst, options) {
      const { signal } = options;
      signal?.throwIfAborted();
      if (sending) throw new RadioError("busy", "the transmitter is still sending the last burst");
      checkSinkSettings(settings, options.frequencyHz);
      const cutOff = new AbortController();
      const abort = (): void => cutOff.abort(signal?.reason);
      const report = sink().then((each) => each.transmit(burst, { ...options, signal: cutOff.signal }));
      sending = { cutOff, done: report.catch(() => {}) };
      signal?.addEventListener("abort", abort);
      try {
        return await report;
      } finally {
        signal?.removeEventListener("abort", abort);
        sending = undefined;
      }
    },
    async close() {
      sending?.cutOff.abort(new RadioError("lost", "the transmitter was closed in mid-burst"));
      await sending?.done;
      await created?.then(
        (each) => each.close(),
        () => {},
      );
    },
  };
}
