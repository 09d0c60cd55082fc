/**
 * A channel as a level that follows its frequency: audio as it came, or IQ through an FM discriminator, in Hz from the
 * centre of the span. It keeps the running integral, so the mean over any stretch costs the same.
 *
 * In: the tuner's baseband. Out: `mean`, the level over any stretch of the loaded time, given in seconds.
 */
import { TUNER_CAPACITY, type Tuner } from "../../channelize/tuner.js";

export class LevelSignal {
  private readonly integral = new Float64Array(TUNER_CAPACITY + 1);
  private originSeconds = 0;
  private rateHz = 1;

  constructor(
    readonly tuner: Tuner,
    readonly isAudio: boolean,
  ) {}

  /** Loads a stretch of what the tuner passes. */
  load(fromSeconds: number, toSeconds: number): void {
    const { tuner, integral } = this;
    const { re, im, rateHz } = tuner;
    tuner.cover(fromSeconds - 0.001, toSeconds + 0.001);
    // A few samples more at each end, for the cubic in `integralAt`.
    const first = Math.floor(tuner.indexAt(fromSeconds)) - 3;
    const count = Math.ceil((toSeconds - fromSeconds) * rateHz) + 9;
    // An audio sample is centred on its own time; a phase difference is centred half a sample earlier.
    this.originSeconds = fromSeconds + (first - tuner.indexAt(fromSeconds) - (this.isAudio ? 0.5 : 1)) / rateHz;
    this.rateHz = rateHz;
    for (let index = 0, at = first; index < count; index++, at++) {
      let level = re[at];
      if (!this.isAudio) {
        const step = Math.atan2(im[at] * re[at - 1] - re[at] * im[at - 1], re[at] * re[at - 1] + im[at] * im[at - 1]);
        level = tuner.centerHz + (step * rateHz) / (2 * Math.PI);
      }
      integral[index + 1] = integral[index] + level;
    }
  }

  mean(middleSeconds: number, widthSeconds: number): number {
    const middle = (middleSeconds - this.originSeconds) * this.rateHz;
    const width = widthSeconds * this.rateHz;
    return (this.integralAt(middle + width / 2) - this.integralAt(middle - width / 2)) / width;
  }

  /** Fills `means` with those of stretches that follow each other from a time on. It costs half as much as `mean`. */
  meansFrom(startSeconds: number, widthSeconds: number, means: Float64Array): void {
    const start = (startSeconds - this.originSeconds) * this.rateHz;
    const width = widthSeconds * this.rateHz;
    for (let index = 0, last = this.integralAt(start); index < means.length; index++) {
      const next = this.integralAt(start + (index + 1) * width);
      means[index] = (next - last) / width;
      last = next;
    }
  }

  /** A cubic through the four nearest points: the fastest modes have little over two samples to a symbol. */
  private integralAt(position: number): number {
    const { integral } = this;
    const index = Math.floor(position);
    const share = position - index;
    const rise = integral[index + 1] - integral[index];
    const bendBefore = rise - (integral[index] - integral[index - 1]);
    const bendAfter = integral[index + 2] - integral[index + 1] - rise;
    return integral[index] + share * (rise - ((1 - share) * ((2 - share) * bendBefore + (1 + share) * bendAfter)) / 6);
  }
}
