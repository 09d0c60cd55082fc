/**
 * Finds a known 2-level pattern by its edges, in audio whose filters have left nothing of its levels. A high-pass filter
 * keeps each edge a step, which shows in the first difference of the signal. De-emphasis makes it a kink, which shows in
 * the second. A match's contrast is the correlation of either with the pattern's own steps. A filter's
 * ringing matches too, a little late and with either sign: path-fit.ts settles that.
 *
 * In: a loaded LevelSignal, and a pattern. Out: Matches in seconds, whose carrier and deviation are the signal's mean
 * and standard deviation.
 */
import { mean, peakOffset } from "../../math/statistics.js";
import type { Match, Pattern } from "../demodulator.js";
import type { LevelSignal } from "./level-signal.js";

const STEPS = 4;
/** About as long as an edge takes behind a voice filter. */
const EDGE_SECONDS = 150e-6;
/** Of one search: 0.4 s at 2400 baud, and room to spare. */
const MAX_STEPS = 8192;
/** Noise passes it less often than it passes the level search. Dotting reaches 0.7 of POCSAG's sync word. */
const MIN_EDGE_CONTRAST = 0.8;

interface Template {
  /** The distance in steps to each boundary between two known symbols, and the step there: -1, 0 or 1. */
  offsets: Int32Array;
  rises: Int8Array;
  /** The places in those of the steps that are not 0. */
  edges: Int32Array;
  /** The first 32 boundaries as bits, the last lowest: which are edges and which rise. `reach` is the steps to the last. */
  screen: { edges: number; rises: number; reach: number };
}

function makeTemplate({ levels }: Pattern): Template {
  const known = [...levels.keys()].filter((index) => index > 0 && levels[index] * levels[index - 1] !== 0);
  const rises = Int8Array.from(known, (index) => (levels[index] - levels[index - 1]) / 2);
  const reach = Math.min(known[0] + 31, known[known.length - 1]);
  const bits = (has: (rise: number) => boolean): number =>
    known.reduce((word, symbol, at) => (symbol <= reach && has(rises[at]) ? word | (1 << (reach - symbol)) : word), 0);
  return {
    screen: { edges: bits((rise) => rise !== 0), rises: bits((rise) => rise > 0), reach: STEPS * reach },
    offsets: Int32Array.from(known, (index) => STEPS * index),
    rises,
    edges: Int32Array.from(rises.keys()).filter((index) => rises[index] !== 0),
  };
}

function correlation(differences: Float32Array, { offsets, rises, edges }: Template, start: number): number {
  let along = 0;
  let squares = 0;
  for (let index = 0; index < offsets.length; index++) {
    const value = differences[start + offsets[index]];
    along += value * rises[index];
    squares += value * value;
  }
  return squares > 1e-18 ? along / Math.sqrt(squares * edges.length) : 0;
}

export class EdgeSearch {
  private readonly templates = new Map<Pattern, Template>();
  private readonly levels: Float32Array;
  private readonly differences: Float32Array;
  private readonly likelyStarts: Int32Array;

  constructor(private readonly signal: LevelSignal) {
    const { workspace } = signal.tuner;
    this.levels = workspace.floats(MAX_STEPS);
    this.differences = workspace.floats(MAX_STEPS);
    this.likelyStarts = workspace.integers(MAX_STEPS);
  }

  /** Looks for patterns that start between the two times, in a signal that is loaded up to where they would end. */
  find(pattern: Pattern, fromSeconds: number, toSeconds: number): Match[] {
    const stepSeconds = 1 / pattern.baud / STEPS;
    const starts = Math.ceil((toSeconds - fromSeconds) / stepSeconds);
    const count = starts + STEPS * pattern.levels.length;
    const { signal, levels, differences, likelyStarts } = this;
    // Differences span about the length of an edge.
    const lag = stepSeconds < EDGE_SECONDS ? 2 : 1;
    signal.meansFrom(fromSeconds + (lag * stepSeconds) / 2, stepSeconds, lag * stepSeconds, count, levels);
    let template = this.templates.get(pattern);
    if (!template) this.templates.set(pattern, (template = makeTemplate(pattern)));

    const matches: Match[] = [];
    for (let order = 1, source = levels; order <= 2; order++, source = differences) {
      const { edges, rises, reach } = template.screen;
      signal.kernels.differenceLevels(source.byteOffset, count, lag, differences.byteOffset);
      const likely = signal.kernels.screenEdges(
        differences.byteOffset,
        starts,
        edges,
        rises,
        reach,
        likelyStarts.byteOffset,
      );
      for (let index = 0; index < likely; index++) {
        const start = likelyStarts[index];
        const signed = correlation(differences, template, start);
        const contrast = Math.abs(signed);
        if (!(contrast >= MIN_EDGE_CONTRAST)) continue;
        // The correlation is high all along an edge's tail, so the edge itself is where the sum peaks.
        const [before, height, after] = [-1, 0, 1].map((shift) => this.heightAt(template, start + shift));
        if (before / height >= 1 || after / height > 1) continue;
        const steps = start + peakOffset(before / height, 1, after / height) - ((order - 1) * lag) / 2;
        const seconds = fromSeconds + steps * stepSeconds;
        matches.push({ seconds, contrast, inverted: signed < 0, ...this.describe(pattern, start, height) });
      }
    }
    return matches;
  }

  /** The mean difference at a rising edge. */
  private heightAt({ offsets, rises, edges }: Template, start: number): number {
    let sum = 0;
    for (let at = 0; at < edges.length; at++) sum += this.differences[start + offsets[edges[at]]] * rises[edges[at]];
    return sum / edges.length;
  }

  private describe(pattern: Pattern, start: number, height: number): Pick<Match, "carrier" | "deviation" | "soft"> {
    const levels = this.levels.subarray(start, start + STEPS * pattern.levels.length);
    const carrier = mean(levels);
    // Each symbol is as the last edge left it.
    let level = pattern.levels[0];
    const soft = pattern.levels.map((_, symbol) => {
      const rise = symbol > 0 ? this.differences[start + STEPS * symbol] / height : 0;
      return (level = Math.abs(rise) > 0.5 ? Math.sign(rise) : level);
    });
    return {
      carrier: this.signal.offset + carrier,
      deviation: Math.sqrt(mean(levels.map((value) => (value - carrier) ** 2))),
      soft,
    };
  }
}
