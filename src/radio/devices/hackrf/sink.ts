import type { Clock } from "../../../common/clock.js";
import { wait } from "../../../common/wait.js";
import type { Burst } from "../../../modem/transmit/transmitter.js";
import type { BurstReport, SinkSettings, TransmitOptions } from "../../sink-types.js";
import type { DriverSink } from "../driver-types.js";
import type { HackRfSpec } from "./driver.js";
import { type HackRfLease, leaseHackRf } from "./lease.js";
import { LEAD_MS, planTransmit } from "./settings.js";

export class HackRfSink implements DriverSink {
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
    const { signal, giveWay, startAtMs } = options;
    const plan = planTransmit(this.settings, options.frequencyHz);
    const { radio } = await this.held();
    // Waiting here rather than in the radio process leaves a shared radio receiving until the last moment.
    await wait(this.clock, (startAtMs ?? 0) - LEAD_MS - this.clock.now(), signal);

    const abort = (): void => radio.abortBurst();
    const endEarly = (): void => radio.endBurstEarly();
    let isKeyed = false;
    radio.burst = {
      keyed() {
        isKeyed = true;
        options.keyed?.();
      },
      progress: (seconds) => options.progress?.(seconds),
    };
    const sending = radio.call("transmit", [{ ...plan, burst, startAtMs }], burst.durationSeconds);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    if (giveWay?.aborted) endEarly();
    giveWay?.addEventListener("abort", endEarly);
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
      giveWay?.removeEventListener("abort", endEarly);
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
