/**
 * Turns a search's rough match into the timing and waveform that correlate best with the known symbols. At 512 bit/s a
 * signal with soft edges hardly rests on its tones, so their rounding must be found together with the deviation.
 *
 * In: a Match and its Pattern. Out: a ToneFit in Hz and seconds, with Es/N0 as a ratio.
 */
import { clamp, peakOffset } from "../../math/statistics.js";
import type { Match, Pattern } from "../demodulator.js";
import { MEASURE, type MatchedFilters, type ToneShape } from "./matched-filters.js";
import type { ClockFit } from "./symbol-clock.js";

/** An edge's width is the σ of its Gaussian. A judgement: a channel filter leaves no trace of sharper ones. */
export const MIN_EDGE_SECONDS = 15e-6;
/** In symbols. Gaussian filtering with BT 0.5 gives 0.265. */
export const MAX_EDGE_SYMBOLS = 0.32;
/** The first guess, a 10-90 % rise in 115 µs. A judgement. */
const USUAL_EDGE_SECONDS = 45e-6;
/** The other widths tried, in symbols: steps of 1.5 to 1.8 times, up to that of BT 0.5. */
const SOFT_EDGES = [0.06, 0.11, 0.18, 0.265];
const TIMINGS = [MEASURE.early, MEASURE.onTime, MEASURE.late];
/** The other clocks tried, near the ends of the 1 % that the receiver accepts. */
const CLOCK_ERRORS = [-0.009, 0.009];
/** What the channel filter passes beyond the outer tones. A judgement: the sidebands, against a neighbour's. */
const SIDEBANDS = { minHz: 1700, perBaud: 0.85 };
/** Widens the filter while the tones are known only from the search. A judgement. */
const MATCH_ERROR_HZ = 300;
/** Deviation times edge width, from which an edge counts as a chirp. A judgement. */
const CHIRP_CYCLES = 0.7;

export type ToneFit = ToneShape & ClockFit & { snr: number };

/** The channel filter: wide enough for the modulation's sidebands, and no wider, to keep neighbours out. */
export function cutoffFor(deviationHz: number, baud: number): number {
  return deviationHz + Math.max(SIDEBANDS.minHz, SIDEBANDS.perBaud * baud);
}

/** Whether edges take so long that the waveform is a chirp, whose correlation peak is only a sample or two wide. */
export function isChirp({ deviationHz, edgeSeconds }: ToneShape): boolean {
  return deviationHz * edgeSeconds > CHIRP_CYCLES;
}

type RoughMatch = Pick<Match, "seconds" | "inverted" | "carrier" | "deviation">;

function expectPath({ path }: MatchedFilters, { inverted }: RoughMatch, levels: number[]): void {
  for (let symbol = 0; symbol < levels.length; symbol++) path[symbol] = Number(levels[symbol] > 0 !== inverted);
}

/**
 * The amplitude that follows a match's symbols, in what the tuner passes as it stands. A search's own figure can be a
 * third too low, as its grid of times and tones is coarse.
 */
export function amplitudeAlong(filters: MatchedFilters, match: RoughMatch, { baud, levels }: Pattern): number {
  const count = levels.length;
  expectPath(filters, match, levels);
  filters.load(match.seconds, 1 / baud, count);
  filters.expect({ carrierHz: match.carrier, deviationHz: match.deviation, edgeSeconds: USUAL_EDGE_SECONDS }, 2);
  filters.follow(1);
  return Math.max(...TIMINGS.map((measure) => filters.total(measure, 1, count - 2))) / (count - 2);
}

/** The pattern must have two levels and no symbol that varies. */
export function fitTones(filters: MatchedFilters, match: RoughMatch, { baud, levels }: Pattern): ToneFit {
  const count = levels.length;
  let middleSeconds = match.seconds + count / 2 / baud;
  let symbolSeconds = 1 / baud;
  let shape: ToneShape = { carrierHz: match.carrier, deviationHz: match.deviation, edgeSeconds: USUAL_EDGE_SECONDS };
  filters.tuner.tune(match.carrier, cutoffFor(match.deviation, baud) + MATCH_ERROR_HZ);
  expectPath(filters, match, levels);

  const load = (length = symbolSeconds): void => filters.load(middleSeconds - (count / 2) * length, length, count);
  const total = (measure: number): number => filters.total(measure, 1, count - 2);
  const score = (candidate: ToneShape, shift = 1): number => {
    filters.expect(candidate, 2);
    filters.follow(shift);
    return total(MEASURE.onTime);
  };
  const snr = (): number => {
    const explained = (total(MEASURE.onTime) / (count - 2)) ** 2;
    return (
      (explained * 2 * filters.tuner.cutoffHz) / baud / Math.max(1e-30, total(MEASURE.power) / (count - 2) - explained)
    );
  };
  // An unusual waveform or clock is believed only if it beats the usual one by more than noise would. The
  // margins here and the search steps below are judgements: each finer step costs another correlation.
  const clearGain = (caution: number): number => 1.003 + (1.5 * caution) / Math.sqrt(snr() * count);
  const delay = (samples: number): void => {
    middleSeconds += (samples * symbolSeconds) / filters.samples;
    load();
  };
  const polishTiming = (shift: number): void => {
    const onTime = score(shape, shift);
    delay(shift * peakOffset(total(MEASURE.early), onTime, total(MEASURE.late)));
  };
  const polish = (key: "carrierHz" | "deviationHz"): void => {
    const moved = (steps: number): ToneShape => ({ ...shape, [key]: shape[key] + (steps * baud) / 4 });
    shape = moved(peakOffset(score(moved(-1)), score(shape), score(moved(1))));
  };

  load();
  polish("deviationHz");

  // Soft edges pull the apparent tones inward, so each rounding is tried with deviations from the apparent one up.
  const apparent = shape;
  const shift = Math.ceil(filters.samples / 14);
  score(shape, shift);
  let best = Math.max(...TIMINGS.map(total)) * clearGain(0.4);
  let bestDelay = 0;
  for (const edge of SOFT_EDGES.filter((edge) => edge / baud > 1.3 * USUAL_EDGE_SECONDS)) {
    const widestHz = apparent.deviationHz * (1 + 5 * edge * edge) + baud / 6;
    for (let deviationHz = apparent.deviationHz; deviationHz <= widestHz; deviationHz += baud / 3) {
      const candidate = { ...apparent, deviationHz, edgeSeconds: edge / baud };
      score(candidate, shift);
      for (const measure of TIMINGS) {
        if (total(measure) > best)
          [best, shape, bestDelay] = [total(measure), candidate, shift * (measure - MEASURE.onTime)];
      }
    }
  }
  if (bestDelay !== 0) delay(bestDelay);
  polishTiming(isChirp(shape) ? 1 : Math.ceil(filters.samples / 6));
  polish("carrierHz");
  polishTiming(isChirp(shape) ? 1 : Math.ceil(filters.samples / 12));

  best = score(shape) * clearGain(1);
  for (const error of CLOCK_ERRORS) {
    load((1 + error) / baud);
    if (score(shape) > best) [best, symbolSeconds] = [total(MEASURE.onTime), (1 + error) / baud];
  }
  load();
  polish("carrierHz");
  polish("deviationHz");
  return {
    ...shape,
    deviationHz: clamp(shape.deviationHz, 500, 8500),
    middleSeconds,
    symbolSeconds,
    symbols: count,
    snr: snr(),
  };
}
