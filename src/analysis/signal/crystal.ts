/** Corrects a capture for the error of the radio that recorded it. */
import { isAudio } from "../../../dsp/sample-format.js";
import type { Capture } from "../../capture/capture-types.js";

/**
 * One crystal sets both the tuning and the sample rate, so both were truly `ppm` higher than stated. Audio is timed by
 * a sound card, and is left alone.
 */
export function withTrueCrystal(capture: Capture, ppm = 0): Capture {
  if (ppm === 0 || isAudio(capture.info.format)) return capture;
  const scale = 1 + ppm * 1e-6;
  const retuned = <Part extends { centerHz?: number }>(part: Part): Part =>
    part.centerHz === undefined ? part : { ...part, centerHz: part.centerHz * scale };
  if (capture.info.centerHz === undefined)
    capture.warnings.push("without --center, --ppm corrects rates but not the error of the tuning");
  const { name, sampleCount, seekable, isRaw, stored, warnings } = capture;
  return {
    ...{ name, sampleCount, seekable, isRaw, stored, warnings },
    info: { ...retuned(capture.info), sampleRateHz: capture.info.sampleRateHz * scale },
    segments: capture.segments.map(retuned),
    read: (options) => capture.read(options),
    close: () => capture.close(),
  };
}
