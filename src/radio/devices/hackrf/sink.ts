import type { HackRfSettings } from "../../../../native-bindings/hackrf-device.js";
import type { Clock } from "../../../common/clock.js";
import { UsageError } from "../../../common/errors.js";
import { wait } from "../../../common/wait.js";
import type { Burst } from "../../../modem/transmit/transmitter.js";
import type { HackRfSpec } from "../../device-spec.js";
import { checkFrequency, checkPpm, checkRate } from "../../radio-limits.js";
import type { BurstReport, BurstSink, SinkSettings, TransmitOptions } from "../../sink-types.js";
import { type HackRfLease, leaseHackRf } from "./lease.js";

/** Twice the margin against a gap that 8 MS/s has, with the converter's images still far outside the filter. */
const DEFAULT_RATE_HZ = 4e6;
/** The narrowest, since the signal lies close to the oscillator. */
const FILTER_HZ = 1.75e6;
/** The oscillator leaks at the tuned frequency, so it is put this far from the channel. */
const OSCILLATOR_OFFSET_HZ = 250_000;
const MAX_GAIN_DB = 47;

/** How a HackRF is set up for a channel. Throws a UsageError for what it cannot do. */
export function planHackRfTransmit(
  settings: Omit<SinkSettings, "device">,
  frequencyHz: number,
): { settings: HackRfSettings; trueRateHz: number; shiftHz: number } {
  const { sampleRateHz = DEFAULT_RATE_HZ, gainDb = 0, amplifier = false, biasTee = false, ppm = 0 } = settings;
  checkFrequency("hackrf", frequencyHz);
  checkRate("hackrf", sampleRateHz);
  checkPpm(ppm);
  if (!Number.isInteger(gainDb) || gainDb < 0 || gainDb > MAX_GAIN_DB) {
    throw new UsageError(`the transmit gain of a HackRF is a whole number from 0 to ${MAX_GAIN_DB} dB; got ${gainDb}`);
  }
  const crystalRatio = 1 + ppm / 1e6;
  const offsetHz = frequencyHz < 2e6 ? -OSCILLATOR_OFFSET_HZ : OSCILLATOR_OFFSET_HZ;
  const tunedHz = Math.round((frequencyHz - offsetHz) / crystalRatio);
  return {
    settings: { tunedHz, sampleRateHz, filterHz: FILTER_HZ, gainDb, amplifier, biasTee },
    trueRateHz: sampleRateHz * crystalRatio,
    shiftHz: frequencyHz - tunedHz * crystalRatio,
  };
}

export class HackRfSink implements BurstSink {
  readonly leadMs = 400;
  private lease?: Promise<HackRfLease>;

  constructor(
    private readonly spec: HackRfSpec,
    private readonly settings: SinkSettings,
    private readonly clock: Clock,
  ) {}

  async open(): Promise<void> {
    await this.held();
  }

  async transmit(burst: Burst, options: TransmitOptions): Promise<BurstReport> {
    const { signal, startAtMs } = options;
    const plan = planHackRfTransmit(this.settings, options.frequencyHz);
    const { radio } = await this.held();
    // Waiting here rather than in the radio process leaves a shared radio receiving until the last moment.
    await wait(this.clock, (startAtMs ?? 0) - this.leadMs - this.clock.now(), signal);

    const abort = (): void => radio.abortBurst();
    let isKeyed = false;
    radio.burst = {
      keyed() {
        isKeyed = true;
        options.keyed?.();
      },
      progress: (seconds) => options.progress?.(Math.min(seconds, burst.durationSeconds)),
    };
    const sending = radio.call("transmit", [{ ...plan, burst, startAtMs }], burst.durationSeconds);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    try {
      return { ...(await sending).value, endedAtMs: this.clock.now() };
    } catch (error) {
      const hasDied = radio.failure !== undefined;
      if (hasDied || !signal?.aborted) await this.release(true);
      // A process that died could not unkey. Opening and closing the radio does.
      if (hasDied && isKeyed)
        await leaseHackRf(this.spec).then(
          (lease) => lease.release(true),
          () => {},
        );
      throw signal?.aborted ? signal.reason : error;
    } finally {
      radio.burst = undefined;
      signal?.removeEventListener("abort", abort);
    }
  }

  close(): Promise<void> {
    return this.release(false);
  }

  private async held(): Promise<HackRfLease> {
    if ((await this.lease?.catch(() => undefined))?.radio.failure) await this.release(true);
    this.lease ??= leaseHackRf(this.spec).catch((error: unknown) => {
      this.lease = undefined;
      throw error;
    });
    return this.lease;
  }

  private async release(isBroken: boolean): Promise<void> {
    const { lease } = this;
    this.lease = undefined;
    await lease?.then(
      (held) => held.release(isBroken),
      () => {},
    );
  }
}
