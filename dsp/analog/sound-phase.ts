/**
 * The phase that the sounds of a waveform give its carrier: the integral of their deviation, joined between samples by
 * a cubic, so that it can be read at any moment. In: seconds since the first segment began. Out: cycles.
 */
import type { FskSegment } from "../fsk/fsk-phase.js";
import { deviationBlocks, type Sound } from "./sound.js";

/** One sound's integral, read forwards. */
class Integral {
  private readonly blocks: Generator<Float32Array, never>;
  private block: Float32Array = new Float32Array(0);
  private taken = 0;
  /** The sample period that `cycles` is the start of, and what the one before, it and the next each add. */
  private period = -2;
  private cycles = 0;
  private before = 0;
  private rise = 0;
  private after = 0;

  constructor(private readonly sound: Sound) {
    this.blocks = deviationBlocks(sound);
  }

  cyclesAt(seconds: number): number {
    const position = seconds * this.sound.sampleRateHz;
    for (; this.period + 1 <= position; this.period++) {
      if (this.taken === this.block.length) [this.block, this.taken] = [this.blocks.next().value, 0];
      this.cycles += this.rise;
      this.before = this.rise;
      this.rise = this.after;
      this.after = this.block[this.taken++] / this.sound.sampleRateHz;
    }
    const { before, rise, after } = this;
    const share = position - this.period;
    const bend = (2 - share) * (rise - before) + (1 + share) * (after - rise);
    return this.cycles + share * (rise - ((1 - share) * bend) / 6);
  }
}

export class SoundPhase {
  /** Latest first. */
  private readonly coming: { sound: Sound; startSeconds: number; seconds: number }[] = [];
  private integral?: Integral;
  private settledCycles = 0;

  constructor(segments: readonly FskSegment[]) {
    let startSeconds = 0;
    for (const { sound, levels, baud } of segments) {
      if (sound) this.coming.push({ sound, startSeconds, seconds: levels.length / baud });
      startSeconds += levels.length / baud;
    }
    this.coming.reverse();
  }

  /** Time must not go back between calls. */
  cyclesAt(seconds: number): number {
    const { coming } = this;
    while (coming.length > 0) {
      const next = coming[coming.length - 1];
      if (seconds < next.startSeconds) break;
      this.integral ??= new Integral(next.sound);
      const intoSeconds = seconds - next.startSeconds;
      if (intoSeconds < next.seconds) return this.settledCycles + this.integral.cyclesAt(intoSeconds);
      this.settledCycles += this.integral.cyclesAt(next.seconds);
      this.integral = undefined;
      coming.pop();
    }
    return this.settledCycles;
  }
}
