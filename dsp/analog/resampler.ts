/**
 * Changes the rate of real samples by any ratio, through a Kaiser low-pass filter with no delay: output n lies at
 * n / toHz seconds, as input n lies at n / fromHz. The result is the same however the input is cut into chunks.
 */
import { lowPassTap } from "../channelize/kaiser.js";

/** Flat up to `passHz`, 6 dB down midway, and 70 dB down from `stopHz`. */
export interface Passband {
  passHz: number;
  stopHz: number;
}

/** Kaiser's formulas for 70 dB: β, and the taps needed for a transition of one cycle a sample. */
const BETA = 6.76;
const TAPS_PER_TRANSITION = 4.32;
/** Taking the nearest of this many phases a cycle leaves an error of 2π / (4000·√12), or -67 dB, at the cutoff. */
const PHASES_PER_CYCLE = 4000;

interface Kernel {
  taps: Float32Array;
  length: number;
  phases: number;
}

const kernels = new Map<string, Kernel>();

function kernelFor(cutoff: number, transition: number): Kernel {
  const key = `${cutoff} ${transition}`;
  const known = kernels.get(key);
  if (known) return known;
  const length = 4 * Math.ceil(TAPS_PER_TRANSITION / transition / 4);
  const phases = Math.ceil(PHASES_PER_CYCLE * cutoff);
  const taps = new Float32Array((phases + 1) * length).map((_, index) => {
    const offset = (index % length) - (length / 2 - 1) - Math.floor(index / length) / phases;
    return lowPassTap(offset, cutoff, length / 2, BETA);
  });
  kernels.set(key, { taps, length, phases });
  return { taps, length, phases };
}

export class Resampler {
  private readonly kernel: Kernel;
  private held: Float32Array;
  /** The index in the input of `held[0]`. Before the input there is silence. */
  private heldFrom: number;
  private made = 0;

  /** A passband that reaches beyond half of `fromHz` is narrowed, so that no image passes. */
  constructor(
    private readonly fromHz: number,
    private readonly toHz: number,
    passband: Passband,
  ) {
    const passHz = Math.min(passband.passHz, 0.45 * fromHz);
    const stopHz = Math.min(passband.stopHz, fromHz - passHz);
    this.kernel = kernelFor((passHz + stopHz) / 2 / fromHz, (stopHz - passHz) / fromHz);
    this.held = new Float32Array(this.kernel.length / 2 - 1);
    this.heldFrom = -this.held.length;
  }

  /** Gives the samples that are now complete, in a new array. */
  push(input: ArrayLike<number>): Float32Array {
    const { taps, length, phases } = this.kernel;
    const samples = new Float32Array(this.held.length + input.length);
    samples.set(this.held);
    samples.set(input, this.held.length);
    const step = this.fromHz / this.toHz;
    const output = new Float32Array(Math.ceil(samples.length / step) + 1);
    const before = length / 2 - 1 + this.heldFrom;
    let count = 0;
    for (; ; count++) {
      const position = (this.made + count) * step;
      const whole = Math.floor(position);
      let at = whole - before;
      if (at + length > samples.length) break;
      let tap = length * Math.round((position - whole) * phases);
      let even = 0;
      let odd = 0;
      for (const end = at + length; at < end; at += 4, tap += 4) {
        even += samples[at] * taps[tap] + samples[at + 2] * taps[tap + 2];
        odd += samples[at + 1] * taps[tap + 1] + samples[at + 3] * taps[tap + 3];
      }
      output[count] = even + odd;
    }
    this.made += count;
    const used = Math.min(samples.length, Math.floor(this.made * step) - before);
    this.held = samples.subarray(used);
    this.heldFrom += used;
    return output.subarray(0, count);
  }
}
