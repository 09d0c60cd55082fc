import { RadioError } from "../../native-bindings/radio-error.js";
import { type Clock, systemClock } from "../common/clock.js";
import type { DriverSink } from "./devices/driver-types.js";
import { transmittingOf } from "./devices/index.js";
import { checkSinkSettings } from "./radio-limits.js";
import { sendStream } from "./send-stream.js";
import type { BurstSink, SinkSettings, TransmitOptions } from "./sink-types.js";

/** Touches no radio yet. Throws a UsageError for a file name or a rate that cannot work. */
export function createBurstSink(settings: SinkSettings, clock: Clock = systemClock): Required<BurstSink> {
  const { device } = settings;
  const driver = transmittingOf(device);
  driver.check?.(device, settings);
  let created: Promise<DriverSink> | undefined;
  const sink = (): Promise<DriverSink> => (created ??= driver.create(device, settings, clock));
  let sending: { cutOff: AbortController; done: Promise<unknown> } | undefined;

  /** Runs one burst at a time, with a signal that `close` aborts too. */
  async function alone<Report>(
    options: TransmitOptions,
    send: (sink: DriverSink, options: TransmitOptions & { signal: AbortSignal }) => Promise<Report>,
  ): Promise<Report> {
    const { signal } = options;
    signal?.throwIfAborted();
    if (sending) throw new RadioError("busy", "the transmitter is still sending the last burst");
    checkSinkSettings(settings, options.frequencyHz);
    const cutOff = new AbortController();
    const abort = (): void => cutOff.abort(signal?.reason);
    const report = sink().then((each) => send(each, { ...options, signal: cutOff.signal }));
    sending = { cutOff, done: report.catch(() => {}) };
    signal?.addEventListener("abort", abort);
    try {
      return await report;
    } finally {
      signal?.removeEventListener("abort", abort);
      sending = undefined;
    }
  }

  return {
    leadMs: driver.leadMs,
    open: async () => (await sink()).open(),
    transmit: (burst, options) => alone(options, (each, own) => each.transmit(burst, own)),
    transmitStream: (stream, options) =>
      alone(options, (each, own) => sendStream(each, stream, own, clock)).finally(() => stream.close()),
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
