/**
 * Demodulates a level signal with whichever model of its path fits best. The plain model costs least and runs alone for
 * as long as it fits. Where it does not, the others are tried beside it, and each is dropped once it falls behind.
 *
 * In and out: as for a LevelDemodulator. The ratios of each block come from one model.
 */
import type { Demodulator, SignalQuality, SymbolFormat } from "../demodulator.js";
import { humShape, type PathShape, speakerShape } from "./level-reader.js";
import { LevelDemodulator, type LevelStart } from "./level-demodulator.js";
import type { LevelSignal } from "./level-signal.js";
import { Passband } from "./passband.js";

const HUMS: PathShape[] = [50, 60].map(humShape);
/** A speaker's output has a high-pass of its own, and a sound card adds an order. */
const SPEAKERS: PathShape[] = [1, 2, 3, 4, 5, 6].map(speakerShape);
/**
 * A misfit is the mean squared error over the squared height of the levels. Under `good`, two levels lie over 7 σ from
 * their threshold, and no model could do better. Over `hopeless` there may be no signal: noise gives about 0.5.
 * Under `exact` the plain model has left nothing to explain.
 */
const MISFIT = { exact: 0.003, good: 0.02, hopeless: 0.3 };
/** Four levels lie a third as far from theirs, but there is less to be gained. A judgement. */
const GOOD_FOUR_LEVEL_MISFIT = 0.008;
/**
 * A clean signal that no model fits has the same errors wherever its bits are the same, and ratios made for noise would
 * vouch for them. If even known symbols had the misfit `opening`, then from `from` on ratios shrink as its cube. Judgements.
 */
const UNEXPLAINED_MISFIT = { opening: 0.05, from: 0.08 };
/** With more to learn a model can fit noise too, so it must fit this much better than the plain one. A judgement. */
const HANDICAP = 1.3;
/** After `symbols` of a trial only the best model and the plain one stay, and before that those within `behind` times. */
const TRIAL = { symbols: 192, behind: 8 };
/** The symbols from one trial to the next. They double each time, since a noisy signal fits no model. */
const FIRST_PAUSE_SYMBOLS = 256;
/** A model whose clock is this many symbols from that of the best has lost count. */
const MAX_CLOCK_GAP = 0.75;

/**
 * What the search could tell, however the plain model fits: nothing, that a signal is surely there but is not square, or
 * that it is well above the noise and may have been through a speaker's filters.
 */
export type Opening = "usual" | "distorted" | "filtered";

interface Member {
  /** Undefined for the plain model. */
  shape?: PathShape;
  demodulator: LevelDemodulator;
  ratios: number[];
}

const scoreOf = ({ shape, demodulator }: Member): number => demodulator.misfit * (shape ? HANDICAP : 1);

export class PathBank implements Demodulator {
  /** The best first. */
  private members: Member[];
  private symbols = 0;
  /** Of the best model, on the first block. */
  private openingMisfit = 0;
  private trialSymbols = -Infinity;
  private pauseSymbols = FIRST_PAUSE_SYMBOLS / 2;
  private format: SymbolFormat;
  private readonly passband: Passband;

  constructor(
    private readonly signal: LevelSignal,
    private readonly start: LevelStart,
    private readonly opening: Opening,
  ) {
    this.format = start.format;
    this.passband = new Passband(start.centerHz, start.cutoffHz);
    this.members = [this.memberFor(undefined, start)];
  }

  get seconds(): number {
    return this.best.seconds;
  }

  get symbolSeconds(): number {
    return this.best.symbolSeconds;
  }

  get quality(): SignalQuality {
    return this.best.quality;
  }

  /** The mean squared error of the latest symbols, over the squared height of the levels. */
  get misfit(): number {
    return this.best.misfit;
  }

  setFormat(format: SymbolFormat): void {
    this.format = format;
    for (const { demodulator } of this.members) demodulator.setFormat(format);
  }

  read(count: number): number[] {
    return this.run(count, (demodulator) => demodulator.read(count));
  }

  train(levels: number[]): number[] {
    return this.run(levels.length, (demodulator) => demodulator.train(levels));
  }

  private get best(): LevelDemodulator {
    return this.members[0].demodulator;
  }

  private run(count: number, take: (demodulator: LevelDemodulator) => number[]): number[] {
    const clock = this.best.clock.clone();
    for (const member of this.members) member.ratios = take(member.demodulator);
    this.rank();
    if (this.needsTrial()) {
      const shapes = [undefined, ...HUMS, ...(this.opening === "filtered" ? SPEAKERS : [])];
      const { levels } = this.best;
      for (const shape of shapes.filter((shape) => !this.members.some((member) => member.shape === shape))) {
        const member = this.memberFor(shape, { ...this.start, format: this.format, clock: clock.clone() });
        member.ratios = member.demodulator.train(levels);
        this.members.push(member);
      }
      // Ratios that come of training on guesses only repeat those guesses.
      if (this.best.wasTold) this.rank();
      this.trialSymbols = this.symbols;
      this.pauseSymbols *= 2;
    } else this.prune();
    if (!this.signal.isAudio && this.misfit < MISFIT.hopeless) this.passband.widen(this.signal, clock, count);
    if (this.symbols === 0) this.openingMisfit = this.misfit;
    this.symbols += count;
    const isUnexplained = this.opening === "filtered" && this.openingMisfit > UNEXPLAINED_MISFIT.opening;
    const trust = isUnexplained ? Math.min(1, (UNEXPLAINED_MISFIT.from / this.misfit) ** 3) : 1;
    return this.members[0].ratios.map((ratio) => (Number.isFinite(ratio) ? trust * ratio : 0));
  }

  private memberFor(shape: PathShape | undefined, start: LevelStart): Member {
    return { shape, demodulator: new LevelDemodulator(this.signal, start, shape, this.passband), ratios: [] };
  }

  private rank(): void {
    this.members.sort((a, b) => scoreOf(a) - scoreOf(b));
  }

  private needsTrial(): boolean {
    const { misfit } = this;
    // The plain model can follow hum, or a filter, for the length of a sync word and then lose it.
    if (this.symbols === 0 && this.opening !== "usual") return misfit > MISFIT.exact;
    // A path stays as it is. What spoils a clean start is noise, and what starts as noise is no signal.
    const first = this.symbols === 0 ? misfit : this.openingMisfit;
    if (this.opening === "usual" && (first < MISFIT.exact || first > MISFIT.hopeless)) return false;
    if (misfit < (this.format.levels === 2 ? MISFIT.good : GOOD_FOUR_LEVEL_MISFIT)) return false;
    return misfit < MISFIT.hopeless && this.symbols >= this.trialSymbols + this.pauseSymbols;
  }

  private prune(): void {
    const { best, members } = this;
    const isOver = this.symbols >= this.trialSymbols + TRIAL.symbols;
    this.members = members.filter(
      (member, place) =>
        Math.abs(member.demodulator.seconds - best.seconds) < MAX_CLOCK_GAP * best.symbolSeconds &&
        scoreOf(member) <= TRIAL.behind * scoreOf(members[0]) &&
        (place === 0 || !isOver || !member.shape),
    );
  }
}
