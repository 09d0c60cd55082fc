// Measures how far a radio's crystal is off, from the pages that it hears.
import { median } from "../../dsp/math/statistics.js";
import type { Reception } from "../codec/page.js";

const KEPT_MEASUREMENTS = 51;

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
    const residualPpm = median(this.recentPpm);
    // Adding 0 turns -0 into 0.
    return Math.abs(residualPpm) >= 1 ? Math.round(this.appliedPpm + residualPpm) + 0 : undefined;
  }
}
