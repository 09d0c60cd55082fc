// A transmitter's oscillator leaks at the tuned frequency, so it is tuned beside the channel and the signal is shifted.
import { formatHz } from "../../common/units.js";

const OSCILLATOR_OFFSET_HZ = 250_000;

export interface OffsetTuning {
  /** Corrected for the error of the crystal. */
  tunedHz: number;
  /** The rate that the radio really runs at, given that error. */
  trueRateHz: number;
  /** From the oscillator to the channel. */
  shiftHz: number;
}

export function tuneBeside(frequencyHz: number, sampleRateHz: number, ppm = 0, lowestHz = 1e6): OffsetTuning {
  const crystalRatio = 1 + ppm / 1e6;
  const distanceHz = Math.min(OSCILLATOR_OFFSET_HZ, sampleRateHz / 4);
  const offsetHz = frequencyHz < lowestHz + 1e6 ? -distanceHz : distanceHz;
  const tunedHz = Math.round((frequencyHz - offsetHz) / crystalRatio);
  return { tunedHz, trueRateHz: sampleRateHz * crystalRatio, shiftHz: frequencyHz - tunedHz * crystalRatio };
}

/** A line for a dry run. */
export function describeLeaks(frequencyHz: number, shiftHz: number): string {
  return `also weakly ${formatHz(frequencyHz - shiftHz)} (oscillator) and ${formatHz(frequencyHz - 2 * shiftHz)} (image)`;
}
