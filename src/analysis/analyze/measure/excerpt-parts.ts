/** Cuts an excerpt down in time and in frequency, and finds exactly where its signal comes on and goes off. */
import { type Baseband, extractBand } from "../../../../dsp/channelize/band-extractor.js";
import { mean } from "../../../../dsp/math/statistics.js";
import type { Emission } from "../detect/emissions.js";

/** How far the detector may have misplaced an edge. It smooths over 0.05 s either side; the rest is a margin. */
export const EDGE_SECONDS = 0.08;
/** A signal has ended once it has been gone this long. A judgement: longer rides over fades, and joins bursts. */
const GAP_SECONDS = 0.04;
/** About one of the detector's bins, by which its edges may be out. */
const FILTER_MARGIN_HZ = 500;

export function during(band: Baseband, startSeconds: number, endSeconds: number): Baseband {
  const [first, end] = [startSeconds, endSeconds].map((seconds) =>
    Math.max(0, Math.round((seconds - band.startSeconds) * band.sampleRateHz)),
  );
  return {
    ...band,
    iq: band.iq.subarray(2 * first, 2 * end),
    startSeconds: band.startSeconds + first / band.sampleRateHz,
  };
}

export function narrow(excerpt: Baseband, centerHz: number, halfWidthHz: number, minRateHz: number): Baseband {
  const band = extractBand(excerpt, centerHz - excerpt.centerHz, halfWidthHz, minRateHz);
  return { ...band, centerHz: band.centerHz + excerpt.centerHz, startSeconds: excerpt.startSeconds };
}

/**
 * Gives a search that walks from a moment at which the signal is on, backward (−1) or forward (1), to where its power
 * steps down. It finds nothing if the excerpt ends first, as when another transmission follows at once.
 */
export function edgeFinder(
  excerpt: Baseband,
  emission: Emission,
): (fromSeconds: number, outward: 1 | -1) => number | undefined {
  const halfWidthHz = (emission.highHz - emission.lowHz) / 2 + FILTER_MARGIN_HZ;
  const { iq, sampleRateHz, startSeconds } = narrow(
    excerpt,
    (emission.lowHz + emission.highHz) / 2,
    halfWidthHz,
    3 * halfWidthHz,
  );
  const powers = new Float32Array(iq.length / 2);
  for (let n = 0; n < powers.length; n++) powers[n] = iq[2 * n] ** 2 + iq[2 * n + 1] ** 2;
  const sampleAt = (seconds: number): number => Math.round((seconds - startSeconds) * sampleRateHz);
  const noise = emission.noiseDensity * Math.min(sampleRateHz, 2 * halfWidthHz + 0.03 * sampleRateHz);
  const signal =
    mean(powers.subarray(Math.max(0, sampleAt(emission.startSeconds)), sampleAt(emission.endSeconds))) - noise;
  // Low enough to ride over a fade, where the signal is strong enough to allow it.
  const threshold = noise + Math.min(signal / 2, Math.max(2 * noise, signal / 20));
  const ceiling = Math.max(2 * threshold, 5 * noise);
  const gap = GAP_SECONDS * sampleRateHz * (threshold - noise);
  return (fromSeconds, outward) => {
    const from = sampleAt(fromSeconds);
    let best = { n: from, total: 0 };
    for (let n = from, total = 0; n >= 0 && n < powers.length; n += outward) {
      total += Math.min(powers[n], ceiling) - threshold;
      if (total > best.total) best = { n, total };
      else if (total < best.total - gap) return best.n === from ? undefined : startSeconds + best.n / sampleRateHz;
    }
    return undefined;
  };
}
