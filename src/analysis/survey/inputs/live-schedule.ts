/** Shares the time of a live survey between the named channels, the rest of the range, and checks on the radio. */
import { LOOK_BLOCKS, type LiveSurveyor } from "../radio-check/live-surveyor.js";
import type { Boundary } from "../survey-job.js";
import type { Tuning } from "../survey-types.js";
import type { LivePlan } from "../sweep-plan.js";

/** Of the time, for the named channels. It is over the promised 80 %, since samples are lost at each end of a look. */
const WATCH_SHARE = 0.86;
/** A signal is checked once it has been on for long enough to be named too. */
const WATCHED_RUN_BLOCKS = 12;
/** Watches that take turns get about a second each. */
const TURN_BLOCKS = 50;
/** A named channel is checked this often without waiting for spare time, so that little is spent on a spoilt tuning. */
const URGENT_CHECKS = 2;

export interface Tuner {
  /** Listens until `isDone` says so, which it asks after each spectrum. Resolves to the seconds spent listening. */
  listen(home: Tuning, tuning: Tuning | "attenuated", isDone: (blocks: number) => boolean): Promise<number>;
  canAttenuate(): boolean;
  isStopped(): boolean;
  reached(boundary: Boundary): void;
}

export class LiveSchedule {
  /** Steps of the sweep that are done. */
  steps = 0;
  /** Whether each spectrum covers the whole range. */
  isUnswept: boolean;
  private watchedSeconds = 0;
  private urgentChecks = URGENT_CHECKS;
  private round: Tuning[] = [];
  /** Where each planned tuning is listened to now. Every check changes it. */
  private readonly current = new Map<Tuning, Tuning>();

  constructor(
    private readonly plan: LivePlan,
    private readonly surveyor: LiveSurveyor,
    private readonly seconds: number,
  ) {
    this.isUnswept = plan.sweep.length === 0 && plan.watches.length === 1;
  }

  async run(tuner: Tuner, dwellBlocks: number): Promise<void> {
    const { watches, sweep } = this.plan;
    let stepSeconds = 0;
    // A step is begun only if the watch can make up for it in the time that is left.
    const hasStep = (): boolean =>
      this.steps < sweep.length ||
      (!this.isUnswept && this.surveyor.seconds + stepSeconds / (1 - WATCH_SHARE) < this.seconds);
    do {
      for (const home of watches) await this.watch(tuner, home, hasStep);
      if (!hasStep() || tuner.isStopped()) continue;
      const startSeconds = this.surveyor.seconds;
      await this.step(tuner, dwellBlocks);
      if (watches.length > 0) stepSeconds = this.surveyor.seconds - startSeconds;
    } while (!tuner.isStopped() && (hasStep() || this.surveyor.seconds < this.seconds || !this.isRepaid(0)));
  }

  private isRepaid(listeningSeconds: number): boolean {
    const watchedSeconds = this.watchedSeconds + listeningSeconds;
    return this.plan.watches.length === 0 || watchedSeconds >= WATCH_SHARE * this.surveyor.seconds;
  }

  private named(home: Tuning) {
    const namedHz = this.surveyor.settings.channelsOfInterestHz.map(Math.round);
    return this.surveyor.recordsOf(home).filter(({ frequencyHz }) => namedHz.includes(frequencyHz));
  }

  private tunings(home: Tuning): [now: Tuning, other: Tuning] {
    const retuned = this.plan.retuned.get(home) ?? home;
    return this.current.get(home) === retuned ? [retuned, home] : [home, retuned];
  }

  private async watch(tuner: Tuner, home: Tuning, hasStep: () => boolean): Promise<void> {
    const { surveyor } = this;
    const named = this.named(home);
    const minBlocks = this.plan.watches.length > 1 ? TURN_BLOCKS : LOOK_BLOCKS;
    const spoilt = (tuning: Tuning): number => named.filter((record) => record.isSpoiltIn(tuning)).length;
    const best = (): Tuning | "attenuated" => {
      if (named.some(({ needsLessGain }) => needsLessGain)) return "attenuated";
      const [now, other] = this.tunings(home);
      if (spoilt(other) !== spoilt(now)) return spoilt(other) < spoilt(now) ? other : now;
      return named.find(({ suspectIn }) => suspectIn)?.suspectIn ?? now;
    };
    const hasDue = (records = surveyor.recordsOf(home)): boolean =>
      records.some((record) => record.run >= WATCHED_RUN_BLOCKS && record.isDue);

    for (let isOver = false; !isOver && !tuner.isStopped();) {
      const tuning = best();
      if (tuning === "attenuated") this.isUnswept = false;
      else this.current.set(home, tuning);
      let startSeconds: number | undefined;
      let wantsCheck = false;
      this.watchedSeconds += await tuner.listen(home, tuning, (blocks) => {
        startSeconds ??= surveyor.seconds;
        if (blocks < LOOK_BLOCKS) return false;
        if (best() !== tuning) return true;
        const isRepaid = this.isRepaid(surveyor.seconds - startSeconds);
        const isLate = surveyor.seconds >= this.seconds && !hasStep();
        wantsCheck = !isLate && ((isRepaid && hasDue()) || (this.urgentChecks > 0 && hasDue(named)));
        isOver = !wantsCheck && isRepaid && blocks >= minBlocks && (isLate || hasStep());
        return wantsCheck || isOver;
      });
      if (!wantsCheck) continue;
      this.urgentChecks--;
      await this.startCheck(tuner, home);
    }
  }

  private async step(tuner: Tuner, dwellBlocks: number): Promise<void> {
    const { sweep, watches } = this.plan;
    if (this.round.length === 0) {
      // A watch at less gain adds nothing to the spectrum, so the sweep takes it in.
      this.round = [...sweep, ...watches.filter((home) => this.named(home).some((record) => record.needsLessGain))];
    }
    const home = this.round.shift();
    if (home) {
      const dwell = () => tuner.listen(home, this.tunings(home)[0], (blocks) => blocks >= dwellBlocks);
      await dwell();
      if (this.surveyor.recordsOf(home).some((record) => record.run >= LOOK_BLOCKS && record.isDue)) {
        await this.startCheck(tuner, home);
        await dwell();
      }
    }
    if (tuner.isStopped()) return;
    this.steps++;
    tuner.reached(this.round.length === 0 ? "sweep" : "step");
  }

  /** Lowers the gain for a moment, and leaves `home` set for its other tuning. */
  private async startCheck(tuner: Tuner, home: Tuning): Promise<void> {
    const before = this.surveyor.look;
    if (tuner.canAttenuate()) await tuner.listen(home, "attenuated", (blocks) => blocks >= LOOK_BLOCKS);
    if (before) this.surveyor.checkWithNextLook(before, tuner.canAttenuate() ? this.surveyor.look : undefined);
    this.current.set(home, this.tunings(home)[1]);
  }
}
