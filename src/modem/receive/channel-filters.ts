/** The channel filters for signals that are read as levels. */
import { type Mode, modeInfo } from "../../codec/modes.js";

/** The channel filter for a mode that is only received through a discriminator. */
export function extendedCutoffHz(mode: Mode): number {
  return 6000 + 0.55 * modeInfo(mode).baud;
}

/** Audio needs no more than this, and what lies above it is mostly FM noise. */
export function audioCutoffHz(mode: Mode): number {
  return Math.max(6000, 0.8 * modeInfo(mode).baud);
}
