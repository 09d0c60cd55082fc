/**
 * Tells when a block holds a clean FM signal that the tone model fits badly. The steadiness of the envelope shows how
 * much of the channel's power is one FM signal, whatever its waveform: its share is √(2 - kurtosis), the M2M4 estimator.
 *
 * In: the loaded block and its measured strength. Out: whether a discriminator would do better.
 */
import type { SymbolFormat } from "../demodulator.js";
import type { MatchedFilters } from "./matched-filters.js";
import type { SymbolStrength } from "./symbol-strength.js";

/**
 * The Es/N0 that a discriminator needs for two and four levels (17 and 20 dB), and the multiple of it at which it loses
 * nothing. Judgements: lower hands over signals that the discriminator then loses.
 */
const DISCRIMINATOR_SNR = { 2: 55, 4: 110, ample: 3 };
/**
 * The share of the signal that the model must explain, when the discriminator has just enough SNR and ample SNR.
 * Judgements: higher gives up the correlator for smaller flaws.
 */
const MIN_EXPLAINED = { enough: 0.55, ample: 0.78 };

/**
 * From this share of that Es/N0 a discriminator is worth a try, since tones that stray to the edge of the channel
 * filter make the envelope look noisier than it is. A judgement: more trials, against CPU.
 */
const MIN_TRIAL_MARGIN = 0.25;
/** Its share of the power must also be this, which a weak signal does not reach by chance: 3.5 σ at 512 baud. */
const MIN_TRIAL_SHARE = 0.68;

export type Mismatch = "none" | "possible" | "sure";

export function modelMismatch(
  filters: MatchedFilters,
  strength: SymbolStrength,
  { baud, levels }: SymbolFormat,
): Mismatch {
  const explained = strength.power / strength.channelPower;
  if (explained > MIN_EXPLAINED.ample) return "none";
  const signal = Math.sqrt(Math.max(0, 2 - filters.kurtosis()));
  const snr = ((signal / Math.max(1e-3, 1 - signal)) * 2 * filters.tuner.cutoffHz) / baud;
  const margin = snr / DISCRIMINATOR_SNR[levels];
  if (margin > 1 && explained < signal * MIN_EXPLAINED[margin > DISCRIMINATOR_SNR.ample ? "ample" : "enough"])
    return "sure";
  const isWorthTrying = margin > MIN_TRIAL_MARGIN && signal > MIN_TRIAL_SHARE;
  return isWorthTrying && explained < signal * MIN_EXPLAINED.ample ? "possible" : "none";
}
