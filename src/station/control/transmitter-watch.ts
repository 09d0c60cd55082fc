import { RadioError } from "../../../native-bindings/radio-error.js";
import { Backoff } from "../../common/backoff.js";
import type { Clock } from "../../common/clock.js";
import { messageOf } from "../../common/errors.js";
import type { BurstSink } from "../../radio/sink-types.js";
import type { Faults } from "../faults.js";

const MAX_RETRY_MS = 10_000;

/** Keeps trying to open a transmitter that has failed, with back-off, and holds its faults meanwhile. */
export class TransmitterWatch {
  isUp = true;
  private readonly backoff = new Backoff(MAX_RETRY_MS);
  private cancelRetry?: () => void;
  private isClosed = false;

  constructor(
    private readonly sink: BurstSink,
    private readonly faults: Faults,
    private readonly clock: Clock,
    private readonly onBack: () => void,
  ) {}

  failed(error: unknown): void {
    if (this.isClosed) return;
    this.isUp = false;
    if (error instanceof RadioError && error.fault === "disk-full")
      this.faults.raise("disk-full", error.message, "air");
    this.faults.raise("transmitter-lost", messageOf(error));
    this.cancelRetry = this.clock.after(this.backoff.nextMs(), () => void this.reopen());
  }

  /** Only a whole burst shows that it works: a radio can open, stand idle, and fail each time it is keyed. */
  worked(): void {
    this.backoff.reset();
  }

  close(): void {
    this.isClosed = true;
    this.cancelRetry?.();
  }

  private async reopen(): Promise<void> {
    try {
      await this.sink.open();
    } catch (error) {
      return this.failed(error);
    }
    if (this.isClosed) return;
    this.isUp = true;
    this.faults.resolve("disk-full", "air");
    this.faults.resolve("transmitter-lost");
    this.onBack();
  }
}
