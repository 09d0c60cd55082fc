/** The last few seconds of a stream of samples, read by time. What it does not hold reads as silence. */
export class Tape {
  private readonly samples: Float32Array;
  private held = 0;
  private total = 0;

  constructor(
    readonly rateHz: number,
    readonly startSeconds: number,
    keptSeconds: number,
  ) {
    this.samples = new Float32Array(2 * Math.ceil(keptSeconds * rateHz));
  }

  get endSeconds(): number {
    return this.startSeconds + this.total / this.rateHz;
  }

  /** No more at once than it keeps. */
  append(more: Float32Array): void {
    const { samples } = this;
    if (this.held + more.length > samples.length) {
      samples.copyWithin(0, this.held - samples.length / 2, this.held);
      this.held = samples.length / 2;
    }
    samples.set(more, this.held);
    this.held += more.length;
    this.total += more.length;
  }

  /** Valid until the next `append`. */
  read(fromSeconds: number, seconds: number): Float32Array {
    const first = Math.round((fromSeconds - this.startSeconds) * this.rateHz) - (this.total - this.held);
    const count = Math.round(seconds * this.rateHz);
    if (first >= 0 && first + count <= this.held) return this.samples.subarray(first, first + count);
    const padded = new Float32Array(count);
    const [from, to] = [Math.max(0, first), Math.min(this.held, first + count)];
    if (from < to) padded.set(this.samples.subarray(from, to), from - first);
    return padded;
  }
}
