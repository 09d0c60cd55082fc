// Signs that a radio is set up wrongly: too much gain, and a crystal that is off.
import type { SampleFormat } from "../../dsp/sample-format.js";
import type { Reception } from "../codec/page.js";

/** Enough to see clipping, at a small part of the cost of looking at every byte. Odd, so as to see both I and Q. */
const STRIDE = 31;
const KEPT_MEASUREMENTS = 51;

/** The power in the whole span, and the share of values that lie at either end of the converter's range. */
export function measureInput(bytes: Uint8Array, format: SampleFormat): { levelDbfs: number; clippedShare: number } {
  const [flip, zero] = format === "cs8" ? [0x80, 128] : [0, 127.5];
  let [count, clipped, energy] = [0, 0, 0];
  for (let i = 0; i < bytes.length; i += STRIDE, count++) {
    const value = (bytes[i] ^ flip) - zero;
    if (Math.abs(value) >= 127) clipped++;
    energy += value * value;
  }
  return { levelDbfs: 10 * Math.log10((2 * energy) / count / 127.5 ** 2), clippedShare: clipped / count };
}

/** A crystal that runs fast tunes too high, so that a signal seems to lie below its channel. */
export const ppmOf = (channelHz: number, errorHz: number): number => (-1e6 * errorHz) / channelHz;

/** Measures the crystal against pages heard on known channels. A median, since one transmitter may itself be off. */
export class PpmEstimator {
  count = 0;
  private recentPpm: number[] = [];

  constructor(private readonly appliedPpm: number) {}

  add({ frequency, frequencyError }: Reception): void {
    if (frequency === undefined || frequencyError === undefined) return;
    this.count++;
    this.recentPpm = [...this.recentPpm.slice(1 - KEPT_MEASUREMENTS), ppmOf(frequency, frequencyError)];
  }

  /** The correction to use instead, once it is a whole part per million from the one in use. */
  suggestion(): number | undefined {
    const residualPpm = this.recentPpm.toSorted((a, b) => a - b)[this.recentPpm.length >> 1];
    return Math.abs(residualPpm) >= 1 ? Math.round(this.appliedPpm + residualPpm) + 0 : undefined;
  }
}
