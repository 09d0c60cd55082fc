/**
 * Turns a search's rough match into the timing and waveform that correlate best with the known symbols. At 512 bit/s a
 * signal with soft edges hardly rests on its tones, so their rounding must be found together with the deviation.
 */
import { clamp, peakOffset, type Match, type Pattern } from "./demodulator.js";
import { MEASURE, type ToneBank, type ToneShape } from "./tone-bank.js";

export const SHARPEST_EDGE_SECONDS = 15e-6;
/** In symbols. Gaussian filtering with BT 0.5 gives 0.265. */
export const SOFTEST_EDGE = 0.32;
const USUAL_EDGE_SECONDS = 45e-6;
const SOFT_EDGES = [0.06, 0.11, 0.18, 0.265];

export interface ToneFit extends ToneShape {
  seconds: number;
}

/** The channel filter: wide enough for the keying's sidebands, and no wider, to keep neighbours out. */
export function cutoffFor(deviationHz: number, baud: number): number {
  return deviationHz + Math.max(1700, 0.85 * baud);
}

/** The pattern must have two levels and no symbol that varies. */
export function fitTones(bank: ToneBank, match: Omit<Match, "soft">, { baud, levels }: Pattern): ToneFit {
  const count = levels.length;
  let seconds = match.seconds;
  let shape: ToneShape = { carrierHz: match.carrier, deviationHz: match.deviation, edgeSeconds: USUAL_EDGE_SECONDS };
  bank.tuner.tune(match.carrier, cutoffFor(match.deviation, baud) + 300);
  for (let symbol = 0; symbol < count; symbol++) bank.path[symbol] = Number(levels[symbol] > 0 !== match.inverted);
  bank.load(seconds, 1 / baud, count);

  const total = (measure: number): number => bank.total(measure, 1, count - 2);
  const score = (candidate: ToneShape, shift = 1): number => {
    bank.expect(candidate, 2);
    bank.follow(shift);
    return total(MEASURE.onTime);
  };
  const polishTiming = (share: number): void => {
    const shift = Math.ceil(bank.samples * share);
    const onTime = score(shape, shift);
    seconds += (peakOffset(total(MEASURE.early), onTime, total(MEASURE.late)) * shift) / bank.samples / baud;
    bank.load(seconds, 1 / baud, count);
  };
  const polish = (from: ToneShape, key: "carrierHz" | "deviationHz"): ToneShape => {
    const moved = (steps: number): ToneShape => ({ ...from, [key]: from[key] + (steps * baud) / 4 });
    return moved(peakOffset(score(moved(-1)), score(from), score(moved(1))));
  };

  polishTiming(1 / 6);
  shape = polish(polish(shape, "carrierHz"), "deviationHz");
  let best = score(shape);
  // Soft edges pull the apparent tones inward, so each rounding is tried with deviations from the apparent one up.
  const apparent = shape;
  for (const edge of SOFT_EDGES.filter((edge) => edge / baud > 1.3 * USUAL_EDGE_SECONDS)) {
    const widestHz = apparent.deviationHz * (1 + 5 * edge * edge) + baud / 6;
    for (let deviationHz = apparent.deviationHz; deviationHz <= widestHz; deviationHz += baud / 3) {
      const candidate = { ...apparent, deviationHz, edgeSeconds: edge / baud };
      const value = score(candidate);
      if (value > best) [best, shape] = [value, candidate];
    }
  }
  polishTiming(1 / 12);
  shape = polish(polish(shape, "carrierHz"), "deviationHz");
  return { ...shape, deviationHz: clamp(shape.deviationHz, 500, 6500), seconds };
}
