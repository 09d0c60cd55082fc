/**
 * The carrier and outer tones of an FSK signal. They are measured only inside runs of equal symbols, away from the
 * edges, where the signal is a steady tone: so neither the shaping of the edges nor the balance of the data can bias
 * them. In: I and Q at baseband, the symbols' places in samples and their levels. Out: hertz from the centre, and drift
 * in hertz a second. test/analysis/analyze.test.js holds the accuracy.
 */
import type { Samples } from "../channelize/band-extractor.js";
import { leastSquares } from "../math/least-squares.js";
import { median, peakIndex, sum, peakOffset } from "../math/statistics.js";
import type { Decisions } from "./level-decisions.js";

/**
 * Symbols left out at each end of a run: as many as still leave enough runs. The steps are a judgement: more trimming
 * avoids the bias of soft edges, less leaves more signal against the noise.
 */
const TRIMS = [1, 0.7, 0.5, 0.2];
/** Σ length³ in symbols, which sets the precision. Eight runs of two symbols have this much. */
const ENOUGH_RUNS = 64;
/** In symbols; longer runs are split. A judgement: the search for a tone costs the square of the length. */
const MAX_RUN = 12;
/** A run this far from the fit was misread. Normal noise goes so far once in 16,000 runs. */
const OUTLIER_SIGMAS = 4;
/** Drift is reported from this many of its standard deviations, which normal noise reaches once in 2 million fits. */
const DRIFT_SIGMAS = 5;

export interface Tone {
  hz: number;
  power: number;
}

export interface Tones {
  carrierHz: number;
  deviationHz: number;
  /** The two inner tones, from the carrier, if both were sent. */
  innerHz?: [number, number];
  /** One standard deviation of each. */
  innerErrorHz?: number;
  driftHzPerSecond?: number;
}

function tonePower(iq: Float32Array, first: number, end: number, cyclesPerSample: number): number {
  const stepReal = Math.cos(2 * Math.PI * cyclesPerSample);
  const stepImaginary = Math.sin(2 * Math.PI * cyclesPerSample);
  let real = 0;
  let imaginary = 0;
  for (let n = first; n < end; n++) {
    const turned = real * stepReal - imaginary * stepImaginary + iq[2 * n];
    imaginary = real * stepImaginary + imaginary * stepReal + iq[2 * n + 1];
    real = turned;
  }
  return (real * real + imaginary * imaginary) / (end - first) ** 2;
}

/** The most likely frequency of a tone between two moments, in samples: the peak of its periodogram. */
export function findTone({ iq, sampleRateHz }: Samples, from: number, to: number, lowHz: number, highHz: number): Tone {
  const count = Math.max(2, Math.round(to - from + 1));
  const first = Math.max(0, Math.min(iq.length / 2 - count, Math.round((from + to + 1 - count) / 2)));
  const powerAt = (hz: number): number => tonePower(iq, first, first + count, hz / sampleRateHz);
  const steps = Math.max(2, Math.ceil(((highHz - lowHz) * 2 * count) / sampleRateHz));
  const stepHz = (highHz - lowHz) / steps;
  const powers: number[] = [];
  for (let step = 0; step <= steps; step++) powers.push(powerAt(lowHz + step * stepHz));
  let hz = lowHz + peakIndex(powers) * stepHz;
  let power = 0;
  for (let reachHz = stepHz / 2; reachHz > stepHz / 10; reachHz /= 4) {
    power = powerAt(hz);
    hz += reachHz * peakOffset(powerAt(hz - reachHz), power, powerAt(hz + reachHz));
  }
  return { hz, power };
}

interface Run {
  level: number;
  /** In symbols, trimmed. */
  from: number;
  to: number;
}

function steadyRuns(levels: Float32Array, [first, last]: [number, number], level: number): Run[] {
  const whole: Run[] = [];
  for (let from = first, to = first; from < last; from = to) {
    while (to < last && levels[to] === levels[from] && to - from < MAX_RUN) to++;
    if (levels[from] === level) whole.push({ level, from, to });
  }
  let runs: Run[] = [];
  for (const trim of TRIMS) {
    runs = whole
      .map((run) => ({ level, from: run.from + trim, to: run.to - trim }))
      .filter((run) => run.to - run.from > 0.55);
    if (runs.reduce((total, run) => total + (run.to - run.from) ** 3, 0) >= ENOUGH_RUNS) break;
  }
  return runs;
}

export interface SymbolGrid {
  /** The start of symbol 0, and the length of each, in samples. */
  firstEdge: number;
  period: number;
}

/** Gives nothing unless both outer tones were sent. */
export function measureTones(
  samples: Samples,
  grid: SymbolGrid,
  decisions: Decisions,
  range: [number, number],
): Tones | undefined {
  const { center, outer } = decisions;
  const symbolRate = samples.sampleRateHz / grid.period;
  const reachHz = Math.max(symbolRate / 2, outer / 5);
  const runs = [-1, 1].map((level) => steadyRuns(decisions.levels, range, level));
  if (runs.some((ofLevel) => ofLevel.length === 0)) return undefined;
  const observed = runs.flat().map(({ level, from, to }) => {
    const roughHz = center + level * outer;
    const [start, end] = [from, to].map((symbol) => grid.firstEdge + symbol * grid.period);
    const { hz, power } = findTone(samples, start, end, roughHz - reachHz, roughHz + reachHz);
    const seconds = (from + to) / 2 / symbolRate;
    return { level, seconds, hz, weight: power * (to - from) ** 3 + 1e-30 };
  });
  // The carrier is given for the moment at which it is best known, so that an uncertain drift cannot move it.
  const pivotSeconds = sum(observed.map((run) => run.weight * run.seconds)) / sum(observed.map((run) => run.weight));
  const rowOf = (run: (typeof observed)[number]): number[] => [1, run.level, run.seconds - pivotSeconds];

  // hz = carrier + level · deviation + drift · time, fitted again without the runs that were misread.
  let kept = observed;
  for (let round = 0; ; round++) {
    const { solution, covariance } = leastSquares(
      [0, 1, 2].map((term) => kept.map((run) => rowOf(run)[term])),
      kept.map(({ hz }) => hz),
      kept.map(({ weight }) => weight),
    );
    const [carrierHz, deviationHz, drift] = solution;
    const misses = observed.map(
      (run) =>
        Math.abs(run.hz - sum(rowOf(run).map((value, index) => value * solution[index]))) * Math.sqrt(run.weight),
    );
    // For normal noise, the standard deviation is 1.48 times the median miss.
    const sigma = 1.48 * median(misses);
    kept = observed.filter((_, index) => misses[index] <= OUTLIER_SIGMAS * sigma);
    if (round < 2) continue;
    const isDrifting =
      observed.length > 20 && Math.abs(drift) > Math.max(1, DRIFT_SIGMAS * sigma * Math.sqrt(covariance.get(2, 2)));
    const { inner } = decisions;
    return {
      carrierHz,
      deviationHz,
      driftHzPerSecond: isDrifting ? drift : undefined,
      innerHz: inner && [inner.levels[0] * deviationHz, inner.levels[1] * deviationHz],
      innerErrorHz: inner && inner.error * deviationHz,
    };
  }
}
