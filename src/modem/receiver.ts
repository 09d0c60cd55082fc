/** The receiver as its users see it: bytes in, with back-pressure or a counted overrun, and pages out. */
import { BYTES_PER_SAMPLE } from "../../dsp/sample-format.js";
import { Backlog } from "./backlog.js";
import { planSignalPath } from "./receive/plan.js";
import { Scheduler } from "./receive/threads/scheduler.js";
import type { Receiver, ReceiverListeners, ReceiverOptions } from "./receiver-types.js";

class ThreadedReceiver implements Receiver {
  private readonly scheduler: Scheduler;
  private readonly backlog: Backlog;
  private readonly bytesPerSample: number;
  private draining?: Promise<void>;
  /** Writes take turns, so that chunks stay in order even when a caller does not wait. */
  private lastWrite?: Promise<void>;
  private wakeWriter?: () => void;
  private ending?: Promise<void>;
  private failure?: Error;
  private aborted = false;

  constructor(
    options: ReceiverOptions,
    private readonly listeners: ReceiverListeners,
  ) {
    const wanted = { ...options, modes: options.modes?.length ? options.modes : undefined };
    this.scheduler = new Scheduler(wanted, listeners, planSignalPath(wanted), () => {
      this.backlog.pour();
      this.wakeWriter?.();
    });
    this.bytesPerSample = BYTES_PER_SAMPLE[options.format];
    this.backlog = new Backlog(this.scheduler.queue, this.bytesPerSample * options.sampleRateHz);
  }

  write(bytes: Uint8Array): Promise<void> {
    if (this.ending) return Promise.reject(new Error("the receiver has ended"));
    const previous = this.lastWrite;
    const write = previous ? this.appendAfter(previous, Uint8Array.from(bytes)) : this.append(bytes);
    const settled = (): void => void (this.lastWrite === write && (this.lastWrite = undefined));
    write.then(settled, settled);
    return (this.lastWrite = write);
  }

  offer(bytes: Uint8Array): boolean {
    if (this.isStopped || this.ending) return false;
    const isTaken = this.backlog.offer(bytes);
    this.work();
    return isTaken;
  }

  skip(samples: number): void {
    if (this.isStopped || this.ending) return;
    this.backlog.break(Math.round(samples) * this.bytesPerSample);
    this.work();
  }

  end(): Promise<void> {
    return (this.ending ??= this.finish());
  }

  async abort(): Promise<void> {
    this.aborted = true;
    this.wakeWriter?.();
    await this.scheduler.stop();
  }

  private get isStopped(): boolean {
    return this.aborted || this.failure !== undefined;
  }

  private async appendAfter(previous: Promise<void>, bytes: Uint8Array): Promise<void> {
    await previous;
    await this.append(bytes);
  }

  private async append(bytes: Uint8Array): Promise<void> {
    const { queue } = this.scheduler;
    for (let rest = bytes; !this.isStopped; await new Promise<void>((resolve) => (this.wakeWriter = resolve))) {
      const piece = rest.subarray(0, this.backlog.isEmpty ? queue.room : 0);
      queue.append(piece);
      this.work();
      rest = rest.subarray(piece.length);
      if (rest.length === 0) return;
    }
    if (this.failure) throw this.failure;
  }

  private work(): void {
    if (this.scheduler.queue.slices.length > 0) this.draining ??= this.drain();
  }

  private async drain(): Promise<void> {
    try {
      do await this.scheduler.drain();
      while (this.scheduler.queue.slices.length > 0);
    } catch (error) {
      if (this.aborted) return;
      this.failure = error instanceof Error ? error : new Error(String(error));
      this.wakeWriter?.();
      await this.scheduler.stop();
      this.listeners.error?.(this.failure);
    } finally {
      this.draining = undefined;
    }
  }

  private async finish(): Promise<void> {
    try {
      await this.lastWrite;
      if (!this.isStopped) {
        this.backlog.break(0);
        this.work();
      }
      await this.draining;
      if (this.failure) throw this.failure;
      if (!this.aborted) this.scheduler.path.end();
    } finally {
      await this.scheduler.stop();
    }
  }
}

/** Starts a receiver's worker threads. Throws a UsageError for options that it cannot work with. */
export function createReceiver(options: ReceiverOptions, listeners: ReceiverListeners): Receiver {
  return new ThreadedReceiver(options, listeners);
}
