/** Runs a search: tries every wanted mode on one band, and keeps the matches whose symbols bear them out. */
import type { MatchedFilters } from "../../../../dsp/fsk/correlator/matched-filters.js";
import { amplitudeAlong } from "../../../../dsp/fsk/correlator/tone-fit.js";
import { MAX_SEARCH_SECONDS, type TonePattern, ToneSearch } from "../../../../dsp/fsk/correlator/tone-search.js";
import type { Match } from "../../../../dsp/fsk/demodulator.js";
import { EdgeSearch } from "../../../../dsp/fsk/discriminator/edge-search.js";
import { CORRELATION, LevelSearch } from "../../../../dsp/fsk/discriminator/level-search.js";
import type { LevelSignal } from "../../../../dsp/fsk/discriminator/level-signal.js";
import { fitPath } from "../../../../dsp/fsk/discriminator/path-fit.js";
import { steadyPower } from "../../../../dsp/fsk/steady-envelope.js";
import type { Workspace } from "../../../../dsp/wasm/workspace.js";
import { isModeOf, isStandardMode, type Mode, modeInfo, PROTOCOL_NAMES } from "../../../codec/modes.js";
import { protocolOf } from "../../protocols/index.js";
import type { SyncTarget } from "../../protocols/protocol.js";
import { audioCutoffHz, extendedCutoffHz } from "../channel-filters.js";
import type { Lock, LockKind, Search } from "../threads/messages.js";
import { byContrast, halfLength, isSamePlace, oneInEachPlace, withoutSidebands } from "./rival-locks.js";
import { SYNC_SECONDS } from "./search-bands.js";

/** Tones that hold this share of an FM signal's power are all there is to it. A judgement. */
const MIN_EXPLAINED = 0.5;
/** The same where the tones are correlated with the symbols, which misses less of them than a search does. */
const MIN_CLEAN_SHARE = 0.78;
/** Dotting that falls between the search's half symbols shows only half its power. Less than this is a sideband. */
const MIN_PREAMBLE_SHARE = MIN_EXPLAINED / 2;
/** A sync is followed by at least twice this much of its transmission, which a search can always see. */
const STEADY_SECONDS = SYNC_SECONDS / 2;
/** With the first, which is skipped, these many of them are still shorter than the shortest batch (0.23 s). */
const LASTING_STRETCHES = 4;

/** A peak needs a neighbour on each side to be seen. */
function withSlack({ sync }: SyncTarget, from: number, to: number): [number, number] {
  return [from - 1 / sync.baud, to + 1 / sync.baud];
}

export class SyncFinder {
  private readonly targets: SyncTarget[];
  private readonly toneSearch: ToneSearch;
  private readonly levelSearch: LevelSearch;
  private readonly edgeSearch: EdgeSearch;

  constructor(
    workspace: Workspace,
    private readonly signal: LevelSignal,
    private readonly filters: MatchedFilters,
    modes: Mode[],
  ) {
    this.toneSearch = new ToneSearch(workspace, signal.tuner);
    this.levelSearch = new LevelSearch(signal);
    this.edgeSearch = new EdgeSearch(signal);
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
      const to = from + pieceSeconds;
      locks.push(...(this.signal.isAudio ? this.findInAudio(from, to) : this.findInIq(search, from, to)));
    }
    return locks;
  }

  private findInAudio(from: number, to: number): Lock[] {
    return this.targets.flatMap((target) => {
      this.signal.tuner.tune(0, audioCutoffHz(target.mode));
      const byLevels = this.findLevels([target], from, to);
      if (!isStandardMode(target.mode)) return byLevels;
      const matches = this.edgeSearch.find(target.sync, ...withSlack(target, from, to));
      const byEdges = this.verify(target, "sync", target.sync, matches, "levels");
      const locks = [...byLevels.sort(byContrast), ...byEdges.sort(byContrast)];
      return oneInEachPlace(locks).map((lock) => {
        const [clearest] = locks.filter((other) => isSamePlace(lock, other)).sort(byContrast);
        if (clearest.contrast < CORRELATION.clear) return lock;
        const fitted = this.withFilters({ ...lock, mode: clearest.mode });
        // Clean edges on levels that are not: the fault is no noise, even if no filter was found to explain it.
        const isMisshapen =
          clearest.contrast >= CORRELATION.square && (lock.contrast < CORRELATION.square || byEdges.includes(lock));
        return isMisshapen ? { ...fitted, reading: "filtered" } : fitted;
      });
    });
  }

  /** The lock, moved to where a fit of a speaker's filters puts it, if there are any. */
  private withFilters(lock: Lock): Lock {
    const { pattern } = protocolOf(lock.mode).opening(lock.mode, lock.kind);
    const fit = fitPath(this.signal, lock.seconds, pattern);
    if (!fit) return lock;
    return { ...lock, ...fit, middleSeconds: lock.middleSeconds + fit.seconds - lock.seconds, reading: "filtered" };
  }

  private findInIq(search: Search, from: number, to: number): Lock[] {
    const { tuner } = this.signal;
    const standard = this.targets.filter(({ mode }) => isStandardMode(mode));
    tuner.tune(search.centerHz, search.cutoffHz);
    const byTones = withoutSidebands(standard.flatMap((target) => this.findTones(target, from, to)));
    const locks = this.withUnsteadyTones(standard, byTones, from, to);
    for (const target of search.extended ? this.targets.filter((target) => !standard.includes(target)) : []) {
      tuner.tune(search.centerHz, extendedCutoffHz(target.mode));
      locks.push(...this.findLevels([target], from, to));
    }
    return locks;
  }

  private findTones(target: SyncTarget, from: number, to: number): Lock[] {
    const { sync, preamble } = target;
    const [first, last] = withSlack(target, from, to);
    this.toneSearch.load(sync.baud, first, last + sync.levels.length / sync.baud);
    const locks = this.verify(target, "sync", sync, this.toneSearch.find(sync), "tones");
    if (preamble) locks.push(...this.verify(target, "preamble", preamble, this.toneSearch.find(preamble), "tones"));
    return locks;
  }

  /** Tones that sag, ring or hum rest in no one bin. A strong signal that tones do not explain gets a discriminator. */
  private withUnsteadyTones(targets: SyncTarget[], byTones: Lock[], from: number, to: number): Lock[] {
    const explaining = byTones.filter((lock) => (lock.amplitude ?? 0) ** 2 > MIN_EXPLAINED * this.steadyPowerAt(lock));
    if (explaining.some(({ kind }) => kind === "sync") || byTones.some((lock) => this.isCleanSync(lock)))
      return byTones;
    // A preamble that runs on past the search is left to its track.
    if (explaining.some((lock) => lock.seconds + halfLength(lock) > to)) return byTones;
    // A preamble still matches when its last quarter is the sync word.
    const unexplained = Math.max(from, ...explaining.map((lock) => lock.middleSeconds + halfLength(lock) / 2));
    const steady = targets.length > 0 ? this.steadyStretch(unexplained, to) : undefined;
    if (!steady) return byTones;
    const byLevels = this.findLevels(targets, ...steady)
      .map((lock) => ({ ...lock, amplitude: Math.sqrt(this.steadyPowerAt(lock)) }))
      .filter(({ contrast, amplitude }) => contrast >= CORRELATION.clear && amplitude > 0);
    // Such a signal's sidebands match its preamble too, and a track on those would hold the channel past the sync word.
    const [clearest] = byTones.filter(({ kind }) => kind === "preamble").sort(byContrast);
    const isMisleading =
      clearest && explaining.length === 0 && targets.some((target) => this.isDotting(target, clearest));
    const isSideband = (lock: Lock): boolean =>
      isMisleading &&
      lock.kind === "preamble" &&
      (lock.amplitude ?? 0) ** 2 < MIN_PREAMBLE_SHARE * this.steadyPowerAt(lock);
    return [
      ...byLevels,
      ...byTones.filter((lock) => !byLevels.some((other) => isSamePlace(lock, other)) && !isSideband(lock)),
    ];
  }

  private isCleanSync(lock: Lock): boolean {
    if (lock.kind !== "sync") return false;
    const { pattern } = protocolOf(lock.mode).opening(lock.mode, lock.kind);
    return amplitudeAlong(this.filters, lock, pattern) ** 2 > MIN_CLEAN_SHARE * this.steadyPowerAt(lock);
  }

  private steadyPowerAt(lock: Lock): number {
    return steadyPower(
      this.signal.tuner,
      lock.seconds,
      lock.middleSeconds + halfLength(lock),
      modeInfo(lock.mode).baud,
    );
  }

  /** The part of a time in which a transmission with a steady envelope may have a sync word start. */
  private steadyStretch(from: number, to: number): [number, number] | undefined {
    const starts = Array.from(
      { length: Math.ceil((to - from) / STEADY_SECONDS) },
      (_, index) => from + index * STEADY_SECONDS,
    );
    const isSteady = starts.map(
      (start) => steadyPower(this.signal.tuner, start + STEADY_SECONDS, start + 2 * STEADY_SECONDS) > 0,
    );
    // The tail of a transmission is steady too, but does not last.
    const lasting = starts.filter((_, index) => isSteady.slice(index, index + LASTING_STRETCHES).every(Boolean));
    return lasting.length > 0 ? [lasting[0], Math.min(to, lasting[lasting.length - 1] + STEADY_SECONDS)] : undefined;
  }

  /** Whether the discriminator shows the target's preamble in the middle of a lock. */
  private isDotting({ preamble }: SyncTarget, { seconds, middleSeconds }: Lock): boolean {
    if (!preamble) return false;
    const { baud, levels } = preamble;
    const from = Math.min(seconds, middleSeconds - levels.length / 2 / baud);
    this.signal.load(from, from + (levels.length + 3) / baud);
    return this.levelSearch.find(preamble, CORRELATION.clear, from, from + 2 / baud).length > 0;
  }

  private findLevels(targets: SyncTarget[], from: number, to: number): Lock[] {
    const slack = Math.max(...targets.map(({ sync }) => 1 / sync.baud));
    const length = Math.max(...targets.map(({ sync }) => (sync.levels.length + 2) / sync.baud));
    this.signal.load(from - slack, to + length);
    return targets.flatMap((target) => {
      const matches = this.levelSearch.find(target.sync, target.minCorrelation, ...withSlack(target, from, to));
      return this.verify(target, "sync", target.sync, matches, "levels");
    });
  }

  private verify(
    target: SyncTarget,
    kind: LockKind,
    pattern: TonePattern,
    matches: Match[],
    reading: Lock["reading"],
  ): Lock[] {
    return matches.flatMap((match) => {
      const mode = protocolOf(target.mode).verify(target.mode, kind, pattern, match);
      if (!mode) return [];
      const { seconds, inverted, carrier, deviation, contrast, amplitude } = match;
      const middleSeconds = seconds + pattern.levels.length / pattern.baud / 2;
      const carrierHz = this.signal.isAudio ? 0 : carrier;
      return {
        mode,
        kind,
        seconds,
        middleSeconds,
        inverted,
        carrierHz,
        carrier,
        deviation,
        contrast,
        amplitude,
        reading,
      };
    });
  }
}
