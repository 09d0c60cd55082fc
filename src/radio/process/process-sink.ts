// A transmitter whose radio belongs to a radio process.
import type { Clock } from "../../common/clock.js";
import { wait } from "../../common/wait.js";
import { SymbolStream } from "../../modem/transmit/symbol-stream.js";
import type { Burst } from "../../modem/transmit/transmitter.js";
import type { DriverSink } from "../devices/driver-types.js";
import { PermitLapse, PermitRenewal } from "../permit.js";
import type { BurstReport, TransmitOptions } from "../sink-types.js";
import type { RadioLease } from "./radio-lease.js";
import type { RadioProcess } from "./radio-process.js";
import type { BurstContent, BurstTuning } from "./radio-service.js";

type Lease = RadioLease<unknown>;

export interface ProcessTransmitter {
  /** How long before a burst is due the radio process is told of it. */
  leadMs: number;
  lease(): Promise<Lease>;
  plan(frequencyHz: number): BurstTuning;
  /** For a radio that its dead process left keyed, where opening and closing it may not be enough. */
  unkey?(radio: RadioProcess): Promise<unknown>;
}

/** Starts a stream's symbols on their way, ahead of the call that sends them. Gives the longest that it can last. */
function handOver(content: Burst | SymbolStream, radio: RadioProcess): [BurstContent, seconds: number] {
  if (!(content instanceof SymbolStream)) return [{ burst: content }, content.durationSeconds];
  const { shape } = content;
  let isFirst = true;
  content.pipe((levels, isLast) => {
    radio.sendSymbols({ levels, isFirst, isLast });
    isFirst = false;
  });
  return [{ shape }, shape.leadInSeconds + shape.maxSymbols / shape.baud + shape.leadOutSeconds];
}

export class ProcessSink implements DriverSink {
  private lease?: Promise<Lease>;

  constructor(
    private readonly clock: Clock,
    private readonly transmitter: ProcessTransmitter,
  ) {}

  async open(): Promise<void> {
    await this.held();
  }

  async transmit(content: Burst | SymbolStream, options: TransmitOptions): Promise<BurstReport> {
    const { signal, giveWay, startAtMs, permittedMs } = options;
    const plan = this.transmitter.plan(options.frequencyHz);
    const { radio } = await this.held();
    // Waiting here rather than in the radio process leaves a shared radio receiving until the last moment.
    await wait(this.clock, (startAtMs ?? 0) - this.transmitter.leadMs - this.clock.now(), signal);

    const abort = (): void => radio.abortBurst();
    const endEarly = (): void => radio.endBurstEarly();
    let isKeyed = false;
    radio.burst = {
      keyed() {
        isKeyed = true;
        options.keyed?.();
      },
      progress: (seconds) => options.progress?.(seconds),
      took: (count) => content instanceof SymbolStream && content.took(count),
    };
    const [sent, seconds] = handOver(content, radio);
    const permit = permittedMs && new PermitRenewal(permittedMs, (forMs) => radio.permit(forMs), this.clock);
    const sending = radio.call("transmit", [{ ...plan, ...sent, startAtMs }], seconds);
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    if (giveWay?.aborted) endEarly();
    giveWay?.addEventListener("abort", endEarly);
    try {
      return { ...(await sending).value, endedAtMs: this.clock.now() };
    } catch (error) {
      const hasDied = radio.failure !== undefined;
      if (!hasDied && !signal?.aborted && permit?.hasLapsed) throw new PermitLapse();
      if (hasDied || !signal?.aborted) await this.release(true);
      if (hasDied && isKeyed) await this.unkeyAfterDeath().catch(() => {});
      throw signal?.aborted ? signal.reason : error;
    } finally {
      permit?.stop();
      if (permit) radio.permit(Infinity);
      radio.burst = undefined;
      signal?.removeEventListener("abort", abort);
      giveWay?.removeEventListener("abort", endEarly);
    }
  }

  close(): Promise<void> {
    return this.release(false);
  }

  /** A process that died could not unkey. Opening and closing the radio does. */
  private async unkeyAfterDeath(): Promise<void> {
    const { radio, release } = await this.transmitter.lease();
    try {
      await this.transmitter.unkey?.(radio);
    } finally {
      await release(true);
    }
  }

  private async held(): Promise<Lease> {
    if ((await this.lease?.catch(() => undefined))?.radio.failure) await this.release(true);
    this.lease ??= this.transmitter.lease().catch((error: unknown) => {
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
