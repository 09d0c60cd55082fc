/** Runs a search: tries every wanted mode on one band, and keeps the matches whose symbols bear them out. */
import { MAX_SEARCH_SECONDS, type TonePattern, ToneSearch } from "../../../../dsp/fsk/correlator/tone-search.js";
import type { Match } from "../../../../dsp/fsk/demodulator.js";
import { LevelSearch } from "../../../../dsp/fsk/discriminator/level-search.js";
import type { LevelSignal } from "../../../../dsp/fsk/discriminator/level-signal.js";
import { clamp } from "../../../../dsp/math/statistics.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";
import { isFlexMode, isStandardMode, type Mode, modeInfo } from "../../../codec/modes.js";
import {
  audioCutoffHz,
  extendedCutoffHz,
  FLEX_PATTERN,
  FLEX_SYNCS,
  pocsagPreamblePattern,
  pocsagSyncPattern,
  SYNC_KINDS,
  SYNC_LOOKALIKE,
  SYNC_SECONDS,
} from "../sync-patterns.js";
import type { Lock, Search } from "../threads/messages.js";

/** The share of the evidence that must side with the pattern, less the share against it. */
const MIN_AGREEMENT = { preamble: 0.7, sync: 0.8, flex: 0.75, flexPart: 0.6 };
/** For level signals. Four levels have half the symbols to a sync word, so chance comes closer. */
const MIN_CORRELATION = { 2: 0.72, 4: 0.9, flex: 0.55 };

interface Target {
  mode: Mode;
  sync: TonePattern;
  preamble?: TonePattern;
}

/** Caps the loudest symbols. A few strong ones among noise would otherwise agree with almost any pattern. */
function leveled(soft: number[]): number[] {
  const cap = Float32Array.from(soft, Math.abs).sort()[Math.floor(0.6 * soft.length)];
  return soft.map((value) => clamp(value, -cap, cap));
}

function agreement(levels: number[], soft: number[]): number {
  let along = 0;
  let all = 0;
  for (let symbol = 0; symbol < levels.length; symbol++) {
    along += Math.sign(levels[symbol]) * soft[symbol];
    all += Math.abs(soft[symbol]);
  }
  return along / all;
}

/** How strongly the first and the last quarter follow the pattern, over how strongly the whole does. */
function endShares(levels: number[], soft: number[]): [number, number] {
  const quarters = [0, 0, 0, 0];
  levels.forEach((level, symbol) => (quarters[Math.floor((4 * symbol) / levels.length)] += level * soft[symbol]));
  const mean = (quarters[0] + quarters[1] + quarters[2] + quarters[3]) / 4;
  return [quarters[0] / mean, quarters[3] / mean];
}

export class SyncFinder {
  private readonly targets: Target[];
  private readonly toneSearch: ToneSearch;
  private readonly levelSearch: LevelSearch;

  constructor(
    workspace: Workspace,
    private readonly signal: LevelSignal,
    modes: Mode[],
  ) {
    this.toneSearch = new ToneSearch(workspace, signal.tuner);
    this.levelSearch = new LevelSearch(signal);
    const firstFlex = modes.find(isFlexMode);
    this.targets = modes.flatMap((mode): Target[] => {
      if (!isFlexMode(mode)) return [{ mode, sync: pocsagSyncPattern(mode), preamble: pocsagPreamblePattern(mode) }];
      return mode === firstFlex ? [{ mode, sync: FLEX_PATTERN }] : [];
    });
  }

  find(search: Search): Lock[] {
    const locks: Lock[] = [];
    const pieces = Math.ceil((search.toSeconds - search.fromSeconds) / (MAX_SEARCH_SECONDS - SYNC_SECONDS - 0.01));
    const pieceSeconds = (search.toSeconds - search.fromSeconds) / pieces;
    for (let piece = 0; piece < pieces; piece++) {
      const from = search.fromSeconds + piece * pieceSeconds;
      for (const target of this.targets) {
        // A peak needs a neighbour on each side to be seen.
        const slack = 1 / target.sync.baud;
        const [first, last] = [from - slack, from + pieceSeconds + slack];
        if (this.signal.isAudio) this.findLevels(target, 0, audioCutoffHz(target.mode), first, last, locks);
        else if (isStandardMode(target.mode)) this.findTones(target, search, first, last, locks);
        else if (search.extended)
          this.findLevels(target, search.centerHz, extendedCutoffHz(target.mode), first, last, locks);
      }
    }
    return locks;
  }

  private findTones(target: Target, { centerHz, cutoffHz }: Search, from: number, to: number, locks: Lock[]): void {
    const { sync, preamble } = target;
    this.signal.tuner.tune(centerHz, cutoffHz);
    this.toneSearch.load(sync.baud, from, to + sync.levels.length / sync.baud);
    for (const match of this.toneSearch.find(sync)) this.verify(target, "sync", sync, match, locks);
    if (preamble)
      for (const match of this.toneSearch.find(preamble)) this.verify(target, "preamble", preamble, match, locks);
  }

  private findLevels(
    target: Target,
    centerHz: number,
    cutoffHz: number,
    from: number,
    to: number,
    locks: Lock[],
  ): void {
    const { mode, sync } = target;
    this.signal.tuner.tune(centerHz, cutoffHz);
    this.signal.load(from, to + (sync.levels.length + 1) / sync.baud);
    const least = MIN_CORRELATION[isFlexMode(mode) ? "flex" : modeInfo(mode).levels];
    for (const match of this.levelSearch.find(sync, least, from, to)) this.verify(target, "sync", sync, match, locks);
  }

  private verify(target: Target, kind: Lock["kind"], pattern: TonePattern, match: Match, locks: Lock[]): void {
    let { mode } = target;
    if (isFlexMode(mode)) {
      const scores = SYNC_KINDS.map((speed) => agreement(FLEX_SYNCS[speed], match.soft));
      const best = Math.max(...scores);
      const speed = SYNC_KINDS[scores.indexOf(best)];
      if (!(best >= MIN_AGREEMENT.flex) || speed === "reflex" || speed === "resync") return;
      // Noise, dotting and A look much like the mirror image of A, B and inverted A.
      if (!(agreement(FLEX_SYNCS[speed].slice(0, 32), match.soft) >= MIN_AGREEMENT.flexPart)) return;
      if (!(agreement(FLEX_SYNCS[speed], leveled(match.soft)) >= MIN_AGREEMENT.flexPart)) return;
      mode = speed;
    } else if (modeInfo(mode).levels === 2) {
      const agrees = (soft: number[]): boolean => agreement(pattern.levels, soft) >= MIN_AGREEMENT[kind];
      if (!agrees(match.soft) || !agrees(leveled(match.soft))) return;
      // A preamble that starts in noise gives a poor fit, and a sync word that ends in noise leads nowhere.
      const [first, last] = endShares(pattern.levels, match.soft);
      if (kind === "preamble" ? first < 0.4 : last < 0.15) return;
      if (kind === "sync" && agreement(SYNC_LOOKALIKE, match.soft) > agreement(pattern.levels, match.soft)) return;
    }
    const { seconds, inverted, carrier, deviation, contrast, amplitude } = match;
    const middleSeconds = seconds + pattern.levels.length / pattern.baud / 2;
    const carrierHz = this.signal.isAudio ? 0 : carrier;
    locks.push({ mode, kind, seconds, middleSeconds, inverted, carrierHz, carrier, deviation, contrast, amplitude });
  }
}
