/**
 * A channel as a level that follows its frequency: audio as it came, or IQ through an FM discriminator, in Hz from the
 * centre of the span. It keeps the running integral, so the mean over any stretch costs the same.
 *
 * In: the tuner's baseband. Out: `mean`, the level over any stretch of the loaded time, given in seconds.
 */
import { TUNER_CAPACITY, type Tuner } from "../../channelize/tuner.js";
import type { Kernels } from "../../wasm/kernel-exports.js";
import { checkInteger } from "../../wasm/range-checks.js";
import { MAX_READ_SYMBOLS } from "../demodulator.js";

/** Places in the kernels' Signal. */
const FIELD = { originSeconds: 0, rateHz: 1, offset: 2, samples: 3, integral: 4 } as const;
/** The kernels' Reader with the largest model, and a little more. */
const READER_DOUBLES = 768;

export class LevelSignal {
  readonly kernels: Kernels;
  /** Of the kernels' Signal. */
  readonly address: number;
  /** Where each LevelReader of this signal in turn does its work. */
  readonly room: Record<"reader" | "clock" | "sent" | "ratios", Float64Array>;
  private readonly fields: Float64Array;

  constructor(
    readonly tuner: Tuner,
    readonly isAudio: boolean,
  ) {
    const { workspace } = tuner;
    this.kernels = workspace.kernels;
    // The kernel integrates four samples at a time.
    this.fields = workspace.doubles(FIELD.integral + TUNER_CAPACITY + 4);
    this.address = this.fields.byteOffset;
    this.room = {
      reader: workspace.doubles(READER_DOUBLES),
      clock: workspace.doubles(5),
      sent: workspace.doubles(MAX_READ_SYMBOLS),
      ratios: workspace.doubles(2 * MAX_READ_SYMBOLS),
    };
  }

  /** What `meansFrom` leaves out of each level. */
  get offset(): number {
    return this.fields[FIELD.offset];
  }

  /** Loads a stretch of what the tuner passes. */
  load(fromSeconds: number, toSeconds: number): void {
    const { tuner, fields, isAudio } = this;
    const { re, im, rateHz } = tuner;
    tuner.cover(fromSeconds - 0.001, toSeconds + 0.001);
    // A few samples more at each end, for the kernel's cubic.
    const first = Math.floor(tuner.indexAt(fromSeconds)) - 3;
    fields[FIELD.samples] = Math.ceil((toSeconds - fromSeconds) * rateHz) + 9;
    // An audio sample is centred on its own time; a phase difference is centred half a sample earlier.
    fields[FIELD.originSeconds] = fromSeconds + (first - tuner.indexAt(fromSeconds) - (isAudio ? 0.5 : 1)) / rateHz;
    fields[FIELD.rateHz] = rateHz;
    fields[FIELD.offset] = isAudio ? 0 : tuner.centerHz;
    const hzPerRadian = isAudio ? 0 : rateHz / (2 * Math.PI);
    this.kernels.integrateLevels(this.address, re.byteOffset + 4 * first, im.byteOffset + 4 * first, hzPerRadian);
  }

  mean(middleSeconds: number, widthSeconds: number): number {
    return this.kernels.meanLevel(this.address, middleSeconds, widthSeconds);
  }

  /** Writes `count` means, less `offset`, into an array of the workspace. Their middles lie a step apart. */
  meansFrom(
    middleSeconds: number,
    stepSeconds: number,
    widthSeconds: number,
    count: number,
    means: Float32Array,
  ): void {
    checkInteger("the means of a level signal", count, 0, means.length);
    this.kernels.meanLevels(this.address, middleSeconds, stepSeconds, widthSeconds, count, means.byteOffset);
  }

  /** The second difference, which peaks at a rising edge whatever filters it has been through. */
  bendAt(seconds: number): number {
    return this.kernels.bendAt(this.address, seconds);
  }
}
