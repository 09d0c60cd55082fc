/**
 * Ties a count of samples to the clock. No radio reports its overruns, but they show as lag:
 *
 *     lag = time of arrival - samples so far / rate
 *
 * Buffering and a busy machine only add to the lag for a while, so its least value in each second is the true one.
 * That drifts slowly with the crystal, and steps up for good when samples are lost.
 */
const WINDOW_MS = 1000;
/** A backlog that is being worked off is not a loss, so a rise has to last this many windows. */
const WINDOWS_TO_CONFIRM = 3;
const KEPT_WINDOWS = 600;

interface Window {
  startSeconds: number;
  minLagMs: number;
  /** Unix time less monotonic time, which changes when the system clock is set. */
  wallOffsetMs: number;
}

export class SampleClock {
  /** Samples so far, skipped ones included. */
  position = 0;
  private windows: Window[] = [];
  private windowEndMs = -Infinity;
  private baseLagMs = Infinity;
  private raisedLagsMs: number[] = [];

  /** `toleranceMs` is the smallest step in the lag that counts as a loss. */
  constructor(
    private readonly sampleRateHz: number,
    private readonly toleranceMs = 20,
  ) {}

  /** Counts samples of which the last arrived at `monotonicMs`. Returns how many earlier ones proved to be missing. */
  arrive(samples: number, monotonicMs: number, wallOffsetMs = 0): number {
    let lostMs = 0;
    if (monotonicMs >= this.windowEndMs) {
      if (this.windowEndMs > -Infinity) lostMs = this.judge(this.windows[this.windows.length - 1].minLagMs);
      this.windows = this.windows.slice(1 - KEPT_WINDOWS);
      this.windows.push({ startSeconds: this.position / this.sampleRateHz, minLagMs: Infinity, wallOffsetMs });
      this.windowEndMs = monotonicMs + WINDOW_MS;
    }
    this.position += samples;
    const window = this.windows[this.windows.length - 1];
    window.minLagMs = Math.min(window.minLagMs, this.lagMs(monotonicMs));
    this.baseLagMs = Math.min(this.baseLagMs, window.minLagMs);
    return Math.round((lostMs / 1000) * this.sampleRateHz);
  }

  /** Counts samples that are known to be missing. */
  skip(samples: number): void {
    this.position += samples;
  }

  /** Samples that the radio should have made by now and that have not been counted. */
  owed(monotonicMs: number): number {
    return Math.max(0, Math.round(((this.lagMs(monotonicMs) - this.baseLagMs) / 1000) * this.sampleRateHz));
  }

  /** Forgets the lag, because what follows is a new stream. */
  restart(): void {
    this.windowEndMs = -Infinity;
    this.baseLagMs = Infinity;
    this.raisedLagsMs = [];
  }

  /** The Unix time of a position, or undefined before any sample. */
  timeMsAt(seconds: number): number | undefined {
    const index = Math.max(
      0,
      this.windows.findLastIndex((window) => window.startSeconds <= seconds),
    );
    if (index >= this.windows.length) return undefined;
    // A later, smaller lag shows that this window was held up on its way.
    const lagMs = Math.min(...this.windows.slice(index, index + WINDOWS_TO_CONFIRM).map((each) => each.minLagMs));
    return 1000 * seconds + lagMs + this.windows[index].wallOffsetMs;
  }

  private lagMs(monotonicMs: number): number {
    return monotonicMs - (1000 * this.position) / this.sampleRateHz;
  }

  private judge(minLagMs: number): number {
    if (minLagMs - this.baseLagMs <= this.toleranceMs) {
      this.baseLagMs = minLagMs;
      this.raisedLagsMs = [];
      return 0;
    }
    this.raisedLagsMs.push(minLagMs);
    if (this.raisedLagsMs.length < WINDOWS_TO_CONFIRM) return 0;
    const lostMs = Math.min(...this.raisedLagsMs) - this.baseLagMs;
    this.baseLagMs += lostMs;
    this.raisedLagsMs = [];
    return lostMs;
  }
}
