const FIRST_DELAY_MS = 500;
/** Something that opens and fails again sooner than this is retried no faster than something that will not open. */
const HEALTHY_AFTER_MS = 10_000;

/** The delays between attempts at something that fails: each is twice the last, up to a limit. */
export class Backoff {
  private delayMs: number;

  constructor(
    private readonly maxMs: number,
    private readonly firstMs = FIRST_DELAY_MS,
  ) {
    this.delayMs = firstMs;
  }

  /** How long to wait after a failure. `lastedMs` is how long it had worked: long enough, and the delays start over. */
  nextMs(lastedMs = 0): number {
    if (lastedMs >= HEALTHY_AFTER_MS) this.reset();
    const { delayMs } = this;
    this.delayMs = Math.min(2 * delayMs, this.maxMs);
    return delayMs;
  }

  /** For where a finished job shows that it works, and time alone does not. */
  reset(): void {
    this.delayMs = this.firstMs;
  }
}
