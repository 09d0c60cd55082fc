/**
 * The phase of Gaussian-filtered FSK, exact at any moment, so that no sample rate has to divide a symbol rate.
 *
 * A step of `d` Hz at time `e`, through a Gaussian of width `s`, adds d (t - e)+ + d s G(|t - e| / s) cycles, where
 * G(x) = pdf(x) - x Q(x). The first term is plain FSK; the second rounds the corner, and vanishes a few `s` away.
 */
import type { Sound } from "../analog/sound.js";

/** A run of symbols at one rate. Plain carrier is a single symbol of level 0. */
export interface FskSegment {
  /** In thirds of the outer deviation: ±3 for the outer tones, ±1 for the inner ones. */
  levels: Int8Array;
  baud: number;
  deviationHz: number;
  /** The 3 dB bandwidth of the Gaussian filter, which is BT x baud; 0 leaves the edges square. */
  filterHz: number;
  /** Modulates a segment of plain carrier, whose `deviationHz` is then the most that it can reach. */
  sound?: Sound;
}

interface Edge {
  seconds: number;
  stepHz: number;
  sigmaSeconds: number;
}

/** G(6) is under 2e-10. */
const REACH_SIGMAS = 6;
/** Straight lines between entries miss G by at most pdf(0)/(8·512²), or 2e-7. */
const STEPS_PER_SIGMA = 512;

/** G, by integrating the normal density twice from the far tail inwards. */
const CORNER = ((): Float64Array => {
  const table = new Float64Array(REACH_SIGMAS * STEPS_PER_SIGMA + 2);
  const step = 1 / STEPS_PER_SIGMA;
  let tail = 0;
  for (let index = table.length - 3; index >= 0; index--) {
    const slice = (step * Math.exp(-(((index + 0.5) * step) ** 2) / 2)) / Math.sqrt(2 * Math.PI);
    table[index] = table[index + 1] + (tail + slice / 2) * step;
    tail += slice;
  }
  return table;
})();

const sigmaOf = (filterHz: number): number => (filterHz > 0 ? Math.sqrt(Math.LN2) / (2 * Math.PI * filterHz) : 0);

export function carrier(seconds: number): FskSegment[] {
  return seconds > 0 ? [{ levels: new Int8Array(1), baud: 1 / seconds, deviationHz: 0, filterHz: 0 }] : [];
}

export function segmentsSeconds(segments: readonly FskSegment[]): number {
  return segments.reduce((seconds, { levels, baud }) => seconds + levels.length / baud, 0);
}

function* edgesOf(segments: readonly FskSegment[]): Generator<Edge, undefined> {
  let startSeconds = 0;
  let lastHz = 0;
  for (const { levels, baud, deviationHz, filterHz } of segments) {
    const sigmaSeconds = sigmaOf(filterHz);
    for (let symbol = 0; symbol < levels.length; symbol++) {
      const hz = (levels[symbol] * deviationHz) / 3;
      if (hz !== lastHz) yield { seconds: startSeconds + symbol / baud, stepHz: hz - lastHz, sigmaSeconds };
      lastHz = hz;
    }
    startSeconds += levels.length / baud;
  }
}

export class FskPhase {
  private readonly edges: Generator<Edge, undefined>;
  private readonly reachSeconds: number;
  private upcoming: Edge | undefined;
  /** The edges within reach of the moment last asked for. */
  private readonly near: Edge[] = [];
  /** The straight line that all earlier edges add up to. */
  private settledSeconds = 0;
  private settledCycles = 0;
  private settledHz = 0;

  constructor(segments: readonly FskSegment[]) {
    this.edges = edgesOf(segments);
    this.upcoming = this.edges.next().value;
    this.reachSeconds = REACH_SIGMAS * segments.reduce((most, { filterHz }) => Math.max(most, sigmaOf(filterHz)), 0);
  }

  /** Cycles gained on the carrier since the first segment began. Time must not go back between calls. */
  cyclesAt(seconds: number): number {
    const { near } = this;
    while (this.upcoming && this.upcoming.seconds <= seconds + this.reachSeconds) {
      near.push(this.upcoming);
      this.upcoming = this.edges.next().value;
    }
    while (near.length > 0 && near[0].seconds <= seconds - this.reachSeconds) {
      this.settledCycles += this.settledHz * (near[0].seconds - this.settledSeconds);
      this.settledSeconds = near[0].seconds;
      this.settledHz += near[0].stepHz;
      near.shift();
    }
    let cycles = this.settledCycles + this.settledHz * (seconds - this.settledSeconds);
    for (let index = 0; index < near.length; index++) {
      const { stepHz, sigmaSeconds } = near[index];
      const sinceSeconds = seconds - near[index].seconds;
      if (sinceSeconds > 0) cycles += stepHz * sinceSeconds;
      if (Math.abs(sinceSeconds) >= REACH_SIGMAS * sigmaSeconds) continue;
      const position = (Math.abs(sinceSeconds) / sigmaSeconds) * STEPS_PER_SIGMA;
      const whole = Math.floor(position);
      cycles += stepHz * sigmaSeconds * (CORNER[whole] + (position - whole) * (CORNER[whole + 1] - CORNER[whole]));
    }
    return cycles;
  }
}
