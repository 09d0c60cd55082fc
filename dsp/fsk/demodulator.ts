/**
 * What the two front ends, tone correlation on IQ and level detection on audio, have in common. Times are in seconds
 * from the first sample.
 */

export interface SymbolFormat {
  baud: number;
  levels: 2 | 4;
}

/** Known symbols to look for. Levels are in units of the outer deviation; 0 stands for a symbol that varies. */
export interface Pattern {
  baud: number;
  levels: number[];
}

/** A place where a pattern, or its mirror image, may lie. */
export interface Match {
  /** The start of the first symbol. */
  seconds: number;
  inverted: boolean;
  /** Offset from the centre of the span; in audio, the level midway between the tones. */
  carrier: number;
  /** The outer deviation, in the unit of `carrier`. */
  deviation: number;
  /** How far the match stands out, in each search's own measure. */
  contrast: number;
  /** In IQ, the amplitude of the signal that follows the pattern. */
  amplitude?: number;
  /** Each symbol as received, un-mirrored, in no particular unit. */
  soft: number[];
}

export interface SignalQuality {
  /** Symbol energy over noise density, as a ratio. */
  symbolSnr: number;
  /** These three are unknown in audio. Full scale has power 1. */
  power?: number;
  carrierHz?: number;
  deviationHz?: number;
}

export interface Demodulator {
  /** When the next symbol starts, and how long symbols are. */
  readonly seconds: number;
  readonly symbolSeconds: number;
  readonly quality: SignalQuality;
  setFormat(format: SymbolFormat): void;
  /**
   * Takes the next `count` symbols (at most MAX_READ_SYMBOLS), and returns a log-likelihood ratio for each of their bits.
   * Positive means a high tone and, for the second bit of four levels, an inner one. `judge` may tell from those ratios
   * what was really sent, as levels; tracking then learns from that instead of from its own decisions.
   */
  read(count: number, judge?: (ratios: number[]) => number[] | undefined): number[];
  /** Takes symbols that are known beforehand. */
  train(levels: number[]): number[];
}

/** Sizes the buffers of the matched filters: 40 ms at 3200 baud. */
export const MAX_READ_SYMBOLS = 128;
/**
 * A demodulator looks this many symbols past each end of those that it reads, so that the sequence detector has a phase
 * reference there. A judgement: each block pays for its margins again.
 */
export const MARGIN_SYMBOLS = 8;

/** The levels by index, lowest first. */
export const LEVELS = { 2: [-1, 1], 4: [-1, -1 / 3, 1 / 3, 1] } as const;
