/** Runs a search: tries every wanted mode on one band, and keeps the matches whose symbols bear them out. */
import { MAX_SEARCH_SECONDS, type TonePattern, ToneSearch } from "../../../../dsp/fsk/correlator/tone-search.js";
import type { Match } from "../../../../dsp/fsk/demodulator.js";
import { LevelSearch } from "../../../../dsp/fsk/discriminator/level-search.js";
import type { LevelSignal } from "../../../../dsp/fsk/discriminator/level-signal.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";
import { isModeOf, isStandardMode, type Mode, PROTOCOL_NAMES } from "../../../codec/modes.js";
import { protocolOf } from "../../protocols/index.js";
import type { SyncTarget } from "../../protocols/protocol.js";
import { audioCutoffHz, extendedCutoffHz } from "../channel-filters.js";
import type { Lock, LockKind, Search } from "../threads/messages.js";
import { SYNC_SECONDS } from "./search-bands.js";

export class SyncFinder {
  private readonly targets: SyncTarget[];
  private readonly toneSearch: ToneSearch;
  private readonly levelSearch: LevelSearch;

  constructor(
    workspace: Workspace,
    private readonly signal: LevelSignal,
    modes: Mode[],
  ) {
    this.toneSearch = new ToneSearch(workspace, signal.tuner);
    this.levelSearch = new LevelSearch(signal);
    this.targets = PROTOCOL_NAMES.flatMap((name) => {
      const own = modes.filter((mode) => isModeOf(name, mode));
      return own.length > 0 ? protocolOf(own[0]).targets(own) : [];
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

  private findTones(target: SyncTarget, { centerHz, cutoffHz }: Search, from: number, to: number, locks: Lock[]): void {
    const { sync, preamble } = target;
    this.signal.tuner.tune(centerHz, cutoffHz);
    this.toneSearch.load(sync.baud, from, to + sync.levels.length / sync.baud);
    for (const match of this.toneSearch.find(sync)) this.verify(target, "sync", sync, match, locks);
    if (preamble)
      for (const match of this.toneSearch.find(preamble)) this.verify(target, "preamble", preamble, match, locks);
  }

  private findLevels(
    target: SyncTarget,
    centerHz: number,
    cutoffHz: number,
    from: number,
    to: number,
    locks: Lock[],
  ): void {
    const { sync, minCorrelation } = target;
    this.signal.tuner.tune(centerHz, cutoffHz);
    this.signal.load(from, to + (sync.levels.length + 1) / sync.baud);
    for (const match of this.levelSearch.find(sync, minCorrelation, from, to))
      this.verify(target, "sync", sync, match, locks);
  }

  private verify(target: SyncTarget, kind: LockKind, pattern: TonePattern, match: Match, locks: Lock[]): void {
    const mode = protocolOf(target.mode).verify(target.mode, kind, pattern, match);
    if (!mode) return;
    const { seconds, inverted, carrier, deviation, contrast, amplitude } = match;
    const middleSeconds = seconds + pattern.levels.length / pattern.baud / 2;
    const carrierHz = this.signal.isAudio ? 0 : carrier;
    locks.push({ mode, kind, seconds, middleSeconds, inverted, carrierHz, carrier, deviation, contrast, amplitude });
  }
}
