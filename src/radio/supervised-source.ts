import { Backoff } from "../common/backoff.js";
import type { Clock } from "../common/clock.js";
import type { OpenSource, SampleSource, SourceInfo, SourceListeners, SourceSettings } from "./source-types.js";

/** With no `retryInMs`, the source is still open, and comes up again by itself when it is sent samples. */
export type RadioChange = { type: "up"; info: SourceInfo } | { type: "down"; error: Error; retryInMs?: number };

export interface SupervisedListeners extends Omit<SourceListeners, "lost" | "stalled" | "recovered"> {
  /** `down` comes for the loss, and again for each attempt that fails. */
  change(change: RadioChange): void;
}

const MAX_RETRY_MS = 15_000;

/** Keeps a source open until it is stopped: after any failure it closes, waits and opens the same radio again. */
export class SupervisedSource {
  /** The outcome of the first attempt. */
  readonly ready: Promise<SourceInfo>;
  private source?: SampleSource;
  private work: Promise<unknown>;
  private cancelRetry?: () => void;
  private readonly backoff = new Backoff(MAX_RETRY_MS);
  private isStopped = false;

  constructor(
    private settings: SourceSettings,
    private readonly listeners: SupervisedListeners,
    private readonly open: OpenSource,
    private readonly clock: Clock,
  ) {
    this.ready = this.attempt();
    this.work = this.ready.catch(() => {});
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    this.cancelRetry?.();
    await this.work;
    await this.source?.close();
  }

  private async attempt(): Promise<SourceInfo> {
    const startMs = this.clock.monotonicMs();
    const lost = (error: Error): void => {
      this.work = this.source?.close() ?? this.work;
      this.source = undefined;
      this.retryLater(error, this.clock.monotonicMs() - startMs);
    };
    const stalled = (error: Error): void => this.listeners.change({ type: "down", error });
    const recovered = (): void => this.source && this.listeners.change({ type: "up", info: this.source.info });
    try {
      this.source = await this.open(this.settings, { ...this.listeners, lost, stalled, recovered });
    } catch (error) {
      this.retryLater(error as Error);
      throw error;
    }
    const { info } = this.source;
    this.settings = { ...this.settings, device: info.device };
    if (!this.isStopped) this.listeners.change({ type: "up", info });
    return info;
  }

  private retryLater(error: Error, lastedMs?: number): void {
    if (this.isStopped) return;
    const retryInMs = this.backoff.nextMs(lastedMs);
    this.cancelRetry = this.clock.after(retryInMs, () => {
      this.work = this.work.then(() => (this.isStopped ? undefined : this.attempt())).catch(() => {});
    });
    this.listeners.change({ type: "down", error, retryInMs });
  }
}
