/** The bandwidth that a burst will occupy, measured on the modulator's own output. */
import { IqModulator } from "../../../dsp/fsk/fsk-modulator.js";
import { occupiedBins } from "../../../dsp/spectrum/band-power.js";
import { PowerSpectrum } from "../../../dsp/spectrum/power-spectrum.js";
import { type Burst, minRatesHz } from "./transmitter.js";

const SAMPLE_RATE_HZ = 102_400;
const WIDE_SAMPLE_RATE_HZ = 409_600;
const FFT_SIZE = 4096;
const MAX_SECONDS = 10;
const SHARE_OUTSIDE = 0.01;

/** The span that holds 99 % of the power in the first 10 s, lead-in and lead-out apart, to 25 Hz, or 100 Hz if it is wide. */
export function occupiedBandwidthHz(burst: Burst): number {
  const modulated = burst.segments.filter(({ deviationHz }) => deviationHz > 0);
  const segments = modulated.length > 0 ? modulated : burst.segments;
  const sampleRateHz = minRatesHz(burst).iq > SAMPLE_RATE_HZ ? WIDE_SAMPLE_RATE_HZ : SAMPLE_RATE_HZ;
  // Starting and ending in silence gives every sample the same weight, even in a burst shorter than one transform.
  const delaySeconds = FFT_SIZE / sampleRateHz;
  const modulator = new IqModulator({ ...burst, segments, delaySeconds }, sampleRateHz);
  const power = new Float64Array(FFT_SIZE);
  const spectrum = new PowerSpectrum({ sampleRateHz, size: FFT_SIZE, window: "hann" }, (frame) =>
    frame.forEach((value, bin) => (power[bin] += value)),
  );
  const iq = new Float32Array(2 * FFT_SIZE);
  for (let done = 0, count = 1; count > 0 && done < MAX_SECONDS * sampleRateHz; done += count) {
    count = modulator.read(iq.fill(0));
    spectrum.push(iq);
  }
  return occupiedBins(power, SHARE_OUTSIDE) * spectrum.binHz;
}
