/**
 * Counts wideband pulses, such as sparks, in stretches of IQ. Narrow signals are first cut out of the spectrum, so a
 * strong carrier does not hide them. The click that lost samples put into such a signal is not counted. In: I and Q
 * with full scale 1. Out: a count, and the seconds that were searched.
 */
import { median } from "../math/statistics.js";
import { sharedFft } from "../spectrum/fft.js";
import { PEAK_OVER_LEVEL } from "./impulse-blanker.js";
import { isSignalBreak } from "./signal-break.js";

/** The share of a stretch that is tapered at each end, and so is not searched. */
const TAPER_SHARE = 1 / 8;
/** The spectrum is judged in this many cells, or in cells of the least width. */
const CELLS = 256;
const MIN_CELL_BINS = 16;
/** A cell this far over the median holds a signal. Noise in 16 bins reaches it once in 10⁵ cells. */
const SIGNAL_OVER_MEDIAN = 2.5;
/** Peaks closer than this are one pulse. */
const SAME_PULSE_SECONDS = 3e-4;
/** The level of the noise is the median of this many samples. */
const LEVEL_SAMPLES = 256;
/** The least that the FFT takes with several cells. */
const MIN_SIZE = 128;
/** A break clicks no louder than its signal, of which one cell holds at least this share. */
const MIN_CELL_OVER_CLICK = 1 / 16;

/** `minPower` stands in for a quieter background. */
export function countPulses(
  iq: Float32Array,
  sampleRateHz: number,
  minPower: number,
): { count: number; seconds: number } {
  const size = 2 ** Math.floor(Math.log2(iq.length / 2));
  if (size < MIN_SIZE) return { count: 0, seconds: 0 };
  const taper = TAPER_SHARE * size;
  const fft = sharedFft(size);
  const { re, im } = fft;
  for (let n = 0; n < size; n++) {
    const edge = Math.min(n, size - 1 - n);
    const weight = edge < taper ? Math.sin((Math.PI * edge) / 2 / taper) ** 2 / size : 1 / size;
    re[n] = weight * iq[2 * n];
    im[n] = weight * iq[2 * n + 1];
  }
  fft.forward();
  const cellBins = Math.max(MIN_CELL_BINS, size / CELLS);
  const cells = new Float64Array(size / cellBins);
  const shift = Math.log2(cellBins);
  for (let bin = 0; bin < size; bin++) cells[bin >> shift] += re[bin] * re[bin] + im[bin] * im[bin];
  const limit = SIGNAL_OVER_MEDIAN * median(cells);
  cells.forEach((power, cell) => {
    if (power > limit) for (const part of [re, im]) part.fill(0, cell * cellBins, (cell + 1) * cellBins);
  });
  fft.inverse();

  const searched = size - 2 * taper;
  const powerAt = (n: number): number => re[n] * re[n] + im[n] * im[n];
  const samples = Array.from({ length: LEVEL_SAMPLES }, (_, index) =>
    powerAt(taper + Math.floor((index * searched) / LEVEL_SAMPLES)),
  );
  // Noise power is exponential, so its median is ln 2 of its mean.
  const threshold = PEAK_OVER_LEVEL * Math.max(minPower, median(samples) / Math.LN2);
  const peaks: number[] = [];
  for (let n = taper, last = -Infinity; n < size - taper; n++) {
    if (powerAt(n) <= threshold) continue;
    if (n - last > SAME_PULSE_SECONDS * sampleRateHz) peaks.push(n);
    else if (powerAt(n) > powerAt(peaks[peaks.length - 1])) peaks[peaks.length - 1] = n;
    last = n;
  }
  // Read out first, since the FFT is shared.
  const pulses = peaks.map((at) => ({ at, minCell: Math.max(limit, MIN_CELL_OVER_CLICK * powerAt(at)) }));
  const count = pulses.filter(({ at, minCell }) => {
    const signals = [...cells.keys()].filter((cell) => cells[cell] > minCell);
    const cyclesPerSample = signals.map((cell) => (cell + 0.5) / cells.length);
    return !isSignalBreak(iq, at, cyclesPerSample);
  }).length;
  return { count, seconds: searched / sampleRateHz };
}
