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

export class LevelSearch {
  private readonly templates = new Map<Pattern, Template[]>();
  private means = new Float64Array(0);
  private correlations = new Float64Array(0);

  constructor(private readonly signal: LevelSignal) {}

  /** Looks for patterns that start between the two times, in a signal that is loaded up to where they would end. */
  find(pattern: Pattern, minContrast: number, fromSeconds: number, toSeconds: number): Match[] {
    const stepSeconds = 1 / pattern.baud / STEPS;
    const starts = Math.ceil((toSeconds - fromSeconds) / stepSeconds);
    const count = starts + STEPS * (pattern.levels.length - 1);
    if (count > this.means.length) [this.means, this.correlations] = [new Float64Array(count), new Float64Array(count)];
    const { means, correlations } = this;
    for (let step = 0; step < count; step++) {
      means[step] = this.signal.mean(fromSeconds + (step + STEPS / 2) * stepSeconds, APERTURE * STEPS * stepSeconds);
    }
    let templates = this.templates.get(pattern);
    if (!templates) this.templates.set(pattern, (templates = [makeTemplate(pattern, 0), makeTemplate(pattern, DROOP)]));
    this.correlate(templates[0], templates[1], starts);

    const matches: Match[] = [];
    for (let start = 1; start < starts - 1; start++) {
      const contrast = Math.abs(correlations[start]);
      if (!(contrast >= minContrast)) continue;
      const [before, after] = [Math.abs(correlations[start - 1]), Math.abs(correlations[start + 1])];
      if (contrast <= before || contrast < after) continue;
      const seconds = fromSeconds + (start + peakOffset(before, contrast, after)) * stepSeconds;
      matches.push({ seconds, contrast, ...this.describe(pattern, templates[0], start) });
    }
    return matches;
  }

  private correlate({ offsets, weights: flat }: Template, { weights: drooped }: Template, starts: number): void {
    const { means, correlations } = this;
    // Sums over the pattern follow from those a symbol earlier, and change only at the ends of its runs of known symbols.
    const entering = offsets.filter((offset) => !offsets.includes(offset + STEPS));
    const leaving = offsets.filter((offset) => !offsets.includes(offset - STEPS));
    for (let phase = 0; phase < STEPS; phase++) {
      let sum = 0;
      let squares = 0;
      for (const offset of offsets) {
        sum += means[phase + offset];
        squares += means[phase + offset] ** 2;
      }
      // What rounding leaves of a loud stretch must not count as spread in the silence after it.
      let loudest = 0;
      for (let start = phase; start < starts; start += STEPS) {
        for (let run = 0; start > phase && run < entering.length; run++) {
          const added = means[start + entering[run]];
          const dropped = means[start + leaving[run] - STEPS];
          sum += added - dropped;
          squares += added * added - dropped * dropped;
        }
        loudest = Math.max(loudest, squares);
        let withFlat = 0;
        let withDrooped = 0;
        for (let index = 0; index < offsets.length; index++) {
          const value = means[start + offsets[index]];
          withFlat += value * flat[index];
          withDrooped += value * drooped[index];
        }
        const spread = squares - (sum * sum) / offsets.length;
        const best = Math.abs(withFlat) > Math.abs(withDrooped) ? withFlat : withDrooped;
        correlations[start] = spread > 1e-18 + 1e-12 * loudest ? best / Math.sqrt(spread) : 0;
      }
    }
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
      carrier,
      deviation: Math.abs(gain),
      soft: pattern.levels.map((_, index) => (means[start + STEPS * index] - carrier) / gain),
    };
  }
}
