/**
 * Finds a known pattern in a level signal of unknown gain and offset, by Pearson's correlation at four points a symbol.
 * The pattern is tried as sent and as AC coupling would leave it. A match's contrast is that correlation.
 *
 * In: a loaded LevelSignal, and a pattern. Out: Matches in seconds, with carrier and deviation in the signal's unit.
 */
import { peakOffset } from "../../math/statistics.js";
import type { Match, Pattern } from "../demodulator.js";
import type { LevelSignal } from "./level-signal.js";

const STEPS = 4;
/**
 * The share of its level that the drooping template loses in a symbol. A judgement: one template for all heavy AC
 * coupling.
 */
const DROOP = 0.4;
/** Four levels are only sent fast, through a filter that spills about this share into each neighbour. A judgement. */
const SPILL = 0.15;
/** The share of a symbol that is averaged. A judgement: noise, against the edges. */
const APERTURE = 0.8;

/**
 * Noise seldom reaches `clear`, while a signal that hums or rings still does. Only one whose levels are as sent reaches
 * `square`. Judgements.
 */
export const CORRELATION = { clear: 0.8, square: 0.96 };

interface Template {
  /** The distance in steps to each symbol that does not vary, and its level, with mean 0 and length 1. */
  offsets: Int32Array;
  weights: Float64Array;
  /** The length before it was made 1. */
  length: number;
}

function makeTemplate({ levels }: Pattern, droop: number): Template {
  const spill = levels.some((level) => level % 1 !== 0) ? SPILL : 0;
  let baseline = 0;
  const drooped = levels.map((level, index) => {
    const value = level - baseline + spill * ((levels[index - 1] ?? 0) + (levels[index + 1] ?? 0));
    baseline += droop * value;
    return value;
  });
  const known = [...levels.keys()].filter((index) => levels[index] !== 0);
  const mean = known.reduce((sum, index) => sum + drooped[index], 0) / known.length;
  const length = Math.hypot(...known.map((index) => drooped[index] - mean));
  return {
    offsets: Int32Array.from(known, (index) => STEPS * index),
    weights: Float64Array.from(known, (index) => (drooped[index] - mean) / length),
    length,
  };
}

/** Of one search: 0.4 s at the highest symbol rate, and a little more. */
const MAX_STEPS = 65_536;

/** The two templates of a pattern, as the kernel takes them. */
interface Templates {
  flat: Template;
  address: number;
}

export class LevelSearch {
  private readonly templates = new Map<Pattern, Templates>();
  private readonly means: Float32Array;
  private readonly correlations: Float32Array;

  constructor(private readonly signal: LevelSignal) {
    // The kernel takes four starts at a time.
    this.means = signal.tuner.workspace.floats(MAX_STEPS + 4).subarray(0, MAX_STEPS);
    this.correlations = signal.tuner.workspace.floats(MAX_STEPS + 4);
  }

  /** Looks for patterns that start between the two times, in a signal that is loaded up to where they would end. */
  find(pattern: Pattern, minContrast: number, fromSeconds: number, toSeconds: number): Match[] {
    const { signal, means, correlations } = this;
    const stepSeconds = 1 / pattern.baud / STEPS;
    const starts = Math.ceil((toSeconds - fromSeconds) / stepSeconds);
    const count = starts + STEPS * (pattern.levels.length - 1);
    signal.meansFrom(fromSeconds + (STEPS / 2) * stepSeconds, stepSeconds, APERTURE / pattern.baud, count, means);
    const { flat, address } = this.templatesOf(pattern);
    signal.kernels.correlateLevels(means.byteOffset, starts, address, flat.offsets.length, correlations.byteOffset);

    const matches: Match[] = [];
    const summitAfter = (start: number): number =>
      signal.kernels.nextSummit(correlations.byteOffset, start + 1, starts - 1, minContrast);
    for (let start = summitAfter(0); start < starts - 1; start = summitAfter(start)) {
      const contrast = Math.abs(correlations[start]);
      const offset = peakOffset(Math.abs(correlations[start - 1]), contrast, Math.abs(correlations[start + 1]));
      matches.push({
        seconds: fromSeconds + (start + offset) * stepSeconds,
        contrast,
        ...this.describe(pattern, flat, start),
      });
    }
    return matches;
  }

  private templatesOf(pattern: Pattern): Templates {
    let templates = this.templates.get(pattern);
    if (!templates) {
      const [flat, drooped] = [makeTemplate(pattern, 0), makeTemplate(pattern, DROOP)];
      const weights = this.signal.tuner.workspace.floats(3 * flat.offsets.length);
      const offsets = new Int32Array(weights.buffer, weights.byteOffset, weights.length);
      flat.offsets.forEach((offset, symbol) => {
        offsets[3 * symbol] = offset * weights.BYTES_PER_ELEMENT;
        weights.set([flat.weights[symbol], drooped.weights[symbol]], 3 * symbol + 1);
      });
      this.templates.set(pattern, (templates = { flat, address: weights.byteOffset }));
    }
    return templates;
  }

  private describe(
    pattern: Pattern,
    { offsets, weights, length }: Template,
    start: number,
  ): Omit<Match, "seconds" | "contrast"> {
    const { means } = this;
    const gain = offsets.reduce((sum, offset, index) => sum + means[start + offset] * weights[index], 0) / length;
    const carrier =
      offsets.reduce((sum, offset) => sum + means[start + offset] - gain * pattern.levels[offset / STEPS], 0) /
      offsets.length;
    return {
      inverted: gain < 0,
      carrier: this.signal.offset + carrier,
      deviation: Math.abs(gain),
      soft: pattern.levels.map((_, index) => (means[start + STEPS * index] - carrier) / gain),
    };
  }
}
