/**
 * Tells whether known symbols have been through a speaker's filters, and if so where they really start. Each lobe of a
 * filter's ringing matches a pattern, with either sign, so only a fit of the path can tell timing and polarity.
 *
 * In: a tuned LevelSignal, a rough time in seconds and the pattern there. Out: a PathFit, or nothing where the plain
 * model serves as well.
 */
import { mean } from "../../math/statistics.js";
import type { Match, Pattern } from "../demodulator.js";
import { LevelReader, type PathShape, speakerShape } from "./level-reader.js";
import type { LevelSignal } from "./level-signal.js";

/** Where to look for the edges: ringing is late by up to half a cycle at 300 Hz. */
const ONSET_SECONDS = { before: 2.2e-3, after: 0.3e-3, step: 50e-6 };
/** How well a lobe must follow the pattern, and the share of the strongest that it must have. Judgements. */
const LOBE = { minCorrelation: 0.6, minShare: 0.2 };
const SYMBOLS = 32;
/** Of the high-pass filters that are tried, until one fits. */
const ORDERS = [2, 4, 6];
/** Of the noise that a fit allows for. */
const VARIANCE = 0.003;
/**
 * Misfits, as in path-bank.ts. The plain model is left alone under `plain`. Filters are believed under `filtered`, and
 * only if the plain model's is `gain` times theirs. Judgements: a speaker gives 0.001, and a wrong lobe 0.03 or more.
 */
const MISFIT = { plain: 0.003, filtered: 0.03, gain: 4 };

export type PathFit = Pick<Match, "seconds" | "inverted" | "carrier" | "deviation">;

/** The times at which the pattern's edges bend the signal, earliest first, and whether they bend it the wrong way. */
function findLobes(signal: LevelSignal, roughSeconds: number, { baud, levels }: Pattern): [number, boolean][] {
  const { before, after, step } = ONSET_SECONDS;
  const lobes: number[] = [];
  for (let shift = -before; shift <= after; shift += step) {
    let along = 0;
    let squares = 0;
    let rises = 0;
    for (let at = 1; at < SYMBOLS; at++) {
      const bend = signal.bendAt(roughSeconds + shift + at / baud);
      along += bend * (levels[at] - levels[at - 1]);
      squares += bend * bend;
      rises += (levels[at] - levels[at - 1]) ** 2;
    }
    lobes.push(Math.abs(along) > LOBE.minCorrelation * Math.sqrt(squares * rises) ? along : 0);
  }
  const least = LOBE.minShare * Math.max(...lobes.map(Math.abs));
  return lobes.flatMap((lobe, at): [number, boolean][] => {
    const isPeak = Math.abs(lobe) > least && !(lobes[at - 1] / lobe >= 1) && !(lobes[at + 1] / lobe > 1);
    return isPeak ? [[roughSeconds - before + at * step, lobe < 0]] : [];
  });
}

export function fitPath(signal: LevelSignal, roughSeconds: number, pattern: Pattern): PathFit | undefined {
  const { baud } = pattern;
  signal.load(
    roughSeconds - ONSET_SECONDS.before - 1 / baud,
    roughSeconds + (SYMBOLS + 4) / baud + ONSET_SECONDS.after,
  );
  const samples = Array.from({ length: 4 * SYMBOLS }, (_, at) =>
    signal.mean(roughSeconds + at / 4 / baud, 0.25 / baud),
  );
  const carrier = mean(samples);
  const deviation = Math.sqrt(mean(samples.map((value) => (value - carrier) ** 2)));
  const known = pattern.levels.slice(0, SYMBOLS);
  const fit = (seconds: number, shape?: PathShape): [number, boolean] =>
    new LevelReader(signal, baud, { carrier, deviation }, shape).fit(seconds, known, VARIANCE);

  const [plain] = fit(roughSeconds);
  if (plain < MISFIT.plain) return undefined;

  let least = Math.min(MISFIT.filtered, plain / MISFIT.gain);
  let best: PathFit | undefined;
  // A late lobe can fit nearly as well as the edge itself, so the first that fits well is taken.
  for (const [seconds, inverted] of findLobes(signal, roughSeconds, pattern)) {
    for (const shape of ORDERS.map(speakerShape)) {
      const [misfit, isMirrored] = fit(seconds, shape);
      if (isMirrored !== inverted || !(misfit < least)) continue;
      [least, best] = [misfit, { seconds, inverted, carrier, deviation }];
      if (least < MISFIT.plain) return best;
    }
  }
  return best;
}
