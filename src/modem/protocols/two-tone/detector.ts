/**
 * Finds two-tone pages without being told their tones. Music and sirens have steady tones too, so a page must be pure,
 * steady in pitch and level, of the right lengths, and stand alone:
 *
 *     | no tone | A | B | no tone |        | no tone | all-call | no tone |
 *
 * Pages that are stacked with no gap stand alone together, as | no tone | A | B | A | B | no tone |.
 *
 * bench/tones.js holds both what these limits let through and what they cost in sensitivity.
 */
import { AudioSpectrum, type Line } from "../../../../dsp/analog/audio-spectrum.js";
import { type Note, NoteTracker } from "../../../../dsp/analog/note-tracker.js";
import type { Tape } from "../../../../dsp/analog/tape.js";
import { median } from "../../../../dsp/math/statistics.js";
import {
  MAX_TONE_HZ,
  MAX_TONE_SECONDS,
  MIN_TONE_HZ,
  MIN_TONE_SECONDS,
  type PairLengths,
  SHORT_LENGTHS,
  type ToneLengths,
  USUAL_LENGTHS,
} from "../../../codec/tones/two-tone.js";
import type { Detector, DetectorSink } from "../analog/analog-protocol.js";
import { areLevel } from "../analog/voice-band.js";

const FRAME = { seconds: 0.128, hopSeconds: 0.032 };
const BAND = { lowHz: MIN_TONE_HZ - 5, highHz: MAX_TONE_HZ + 30 };
const CTCSS_BAND = { lowHz: 60, highHz: 260 };
const LOW_NOTE_BAND = { lowHz: 150, highHz: BAND.lowHz };
/** Ratios of power. The greatest bin of noise is under 14 times the mean in all but one frame in 3000. */
const PURITY = { overRival: 16, overNoisyRival: 3, maxNoisePeak: 14, overCtcss: 0.25 };
/** Noise is level over this reach, even after de-emphasis. */
const AROUND_HZ = 300;
/** 80 dB under full scale. */
const MIN_POWER = 1e-8;
const MAX_FADE_SECONDS = 0.3;
/** The share of a tone's frames in which it must be heard. */
const MIN_COVERAGE = 0.7;
/** The median distance of its frames from its frequency, and how far its two ends may differ. Vibrato exceeds them. */
const MAX_WANDER = { share: 0.001, hz: 0.7 };
const MAX_LEVEL_CHANGE = 2.5;
/**
 * Shares of the lengths looked for. An all-call's are narrower, since one tone says less than two. A short timing, or a
 * page that touches another, is more like a tune, and must be as exact as an encoder makes it.
 */
const LENGTH_SHARES = { pair: [0.65, 1.5], allCall: [0.8, 1.2], exact: [0.95, 1.05] };
/** So many exact pages in a row are no tune, and need not wait for the end of their stack. */
const SURE_STACK_PAGES = 3;
/** A frame that spans a change of tone is not pure, so a tone measures up to this much short. */
const EDGE_SECONDS = 0.06;
/** Leaves a tone's own last frame out of what is beside it. */
const PAST_SECONDS = FRAME.hopSeconds / 2;
const MAX_PAUSE_SECONDS = 0.35;
/** Short of the 0.4 s between stacked pages. Speech may follow at once, so a tone there must be louder to count. */
const APART = { seconds: 0.24, powerBefore: 0.1, powerAfter: 0.25, maxShareOfFrames: 0.6 };
/** CTCSS runs under the tones too, so a low note beside them must be this much louder than there. */
const MIN_LOW_NOTE_RISE = 4;
/** Longer than the longest page. */
const KEPT_FRAMES = 1600;

interface Frame extends Line {
  seconds: number;
  isPure: boolean;
  /** Whether its line stands out of the noise around it, as any note does, pure or not. */
  isNote: boolean;
  /** Of the note under the band, if there is one: CTCSS, or a tune's. */
  lowPower: number;
}

type Tone = Pick<Frame, "hz" | "power" | "lowPower"> & Pick<Note, "startSeconds" | "endSeconds">;

/** Pages that touch, of which the first had no tone before it. */
interface Stack {
  pages: number;
  waiting: Tone[][];
  endSeconds: number;
}

const toleranceHz = (hz: number): number => Math.max(2, 0.006 * hz);
const toTenths = (value: number): number => Math.round(10 * value) / 10;

function lasts({ startSeconds, endSeconds }: Tone, seconds: number, [low, high]: number[]): boolean {
  const measured = endSeconds - startSeconds;
  return measured >= low * seconds - EDGE_SECONDS && measured <= high * seconds + EDGE_SECONDS;
}

const isTimed = ([a, b]: Tone[], timings: PairLengths[], shares: number[]): boolean =>
  timings.some(({ aSeconds, bSeconds }) => lasts(a, aSeconds, shares) && lasts(b, bSeconds, shares));

const arePair = (a: Tone, b: Tone): boolean =>
  Math.abs(b.startSeconds - a.endSeconds) <= MAX_PAUSE_SECONDS &&
  Math.abs(a.hz - b.hz) > toleranceHz(a.hz) &&
  areLevel(a, b);

export class TwoToneDetector implements Detector {
  private readonly spectrum: AudioSpectrum;
  private readonly notes = new NoteTracker({ toleranceHz, maxGapSeconds: MAX_FADE_SECONDS, minFrames: 5 });
  private frames: Frame[] = [];
  private framesDone = 0;
  private previous?: Tone;
  private stack?: Stack;
  private readonly timings: ToneLengths[];

  /** `lengths` are looked for as well as the common ones. */
  constructor(
    private readonly tape: Tape,
    lengths: ToneLengths,
    private readonly sink: DetectorSink,
  ) {
    this.timings = [lengths, USUAL_LENGTHS];
    this.spectrum = new AudioSpectrum(FRAME.seconds, tape.rateHz, 1);
  }

  advance(untilSeconds: number): void {
    for (; ; this.framesDone++) {
      const seconds = this.tape.startSeconds + this.framesDone * FRAME.hopSeconds;
      if (seconds + FRAME.seconds / 2 > untilSeconds) return;
      const frame = this.frameAt(seconds);
      if (this.frames.push(frame) > 2 * KEPT_FRAMES) this.frames = this.frames.slice(KEPT_FRAMES);
      const note = this.notes.push(seconds, frame.isPure ? frame : undefined);
      const tone = note && this.steadyTone(note);
      if (tone) this.previous = this.isTaken(this.previous, tone) ? undefined : tone;
    }
  }

  private frameAt(seconds: number): Frame {
    const spectrum = this.spectrum.load(this.tape.read(seconds - FRAME.seconds / 2, FRAME.seconds));
    const line = spectrum.strongest(BAND);
    const rival = spectrum.rival(line, BAND);
    const isPure =
      line.power > MIN_POWER &&
      // Otherwise it is the skirt of a lower note.
      line.hz > BAND.lowHz &&
      // A harmonic of CTCSS is as steady as a page.
      line.power > PURITY.overCtcss * spectrum.strongest(CTCSS_BAND).power &&
      (line.power > PURITY.overRival * rival ||
        (line.power > PURITY.overNoisyRival * rival && rival < PURITY.maxNoisePeak * spectrum.noise(BAND)));
    const standsOut = ({ hz, power }: Line): boolean =>
      power >
      PURITY.maxNoisePeak *
        spectrum.noise({ lowHz: Math.max(CTCSS_BAND.lowHz, hz - AROUND_HZ), highHz: hz + AROUND_HZ });
    const low = spectrum.strongest(LOW_NOTE_BAND);
    return { ...line, seconds, isPure, isNote: isPure || standsOut(line), lowPower: standsOut(low) ? low.power : 0 };
  }

  private between(fromSeconds: number, toSeconds: number): Frame[] {
    return this.frames.filter(({ seconds }) => seconds >= fromSeconds && seconds <= toSeconds);
  }

  private steadyTone({ startSeconds, endSeconds, hz: meanHz }: Note): Tone | undefined {
    const all = this.between(startSeconds, endSeconds);
    const own = all.filter(({ isPure, hz }) => isPure && Math.abs(hz - meanHz) <= 2 * toleranceHz(meanHz));
    if (own.length < MIN_COVERAGE * all.length) return undefined;
    const middleOf = (frames: Frame[]): Line => ({
      hz: median(frames.map(({ hz }) => hz)),
      power: median(frames.map(({ power }) => power)),
    });
    const half = Math.ceil(own.length / 2);
    const [whole, early, late] = [own, own.slice(0, half), own.slice(-half)].map(middleOf);
    const maxWanderHz = Math.max(MAX_WANDER.hz, MAX_WANDER.share * whole.hz);
    const isSteady =
      median(own.map(({ hz }) => Math.abs(hz - whole.hz))) <= maxWanderHz &&
      Math.abs(early.hz - late.hz) <= 2 * maxWanderHz &&
      Math.abs(Math.log(early.power / late.power)) <= Math.log(MAX_LEVEL_CHANGE);
    return isSteady
      ? { ...whole, lowPower: median(own.map(({ lowPower }) => lowPower)), startSeconds, endSeconds }
      : undefined;
  }

  /** Whether `b` ends a page. */
  private isTaken(a: Tone | undefined, b: Tone): boolean {
    const pair = a && arePair(a, b) ? [a, b] : undefined;
    const isLast = this.isClearAfter(b);
    const isAlone = pair !== undefined && isLast && this.isClearBefore(pair[0]);
    if (pair && isTimed(pair, this.timings, LENGTH_SHARES.exact) && !isAlone) return this.addToStack(pair, isLast);
    const isPage =
      isAlone && (isTimed(pair, this.timings, LENGTH_SHARES.pair) || isTimed(pair, SHORT_LENGTHS, LENGTH_SHARES.exact));
    const isAllCall =
      isLast &&
      this.timings.some(({ allCallSeconds }) => lasts(b, allCallSeconds, LENGTH_SHARES.allCall)) &&
      this.isClearBefore(b);
    if (isPage || isAllCall) this.report(isPage ? pair : [b]);
    else if (isAlone) this.tellLengths(pair);
    return isPage || isAllCall;
  }

  private addToStack(pair: Tone[], isLast: boolean): boolean {
    const [a, b] = pair;
    if (!this.stack || a.startSeconds - this.stack.endSeconds > MAX_PAUSE_SECONDS) {
      if (!this.isClearBefore(a)) return false;
      this.stack = { pages: 0, waiting: [], endSeconds: 0 };
    }
    const { stack } = this;
    stack.waiting.push(pair);
    stack.endSeconds = b.endSeconds;
    if (++stack.pages >= SURE_STACK_PAGES || isLast) for (const each of stack.waiting.splice(0)) this.report(each);
    return true;
  }

  private isClear(fromSeconds: number, tone: Tone, powerShare: number): boolean {
    const maxPower = powerShare * tone.power;
    const maxLowPower = Math.max(maxPower, MIN_LOW_NOTE_RISE * tone.lowPower);
    const loud = this.between(fromSeconds, fromSeconds + APART.seconds).filter(
      ({ isNote, power, lowPower }) => (isNote && power > maxPower) || lowPower > maxLowPower,
    );
    return loud.length * FRAME.hopSeconds <= APART.maxShareOfFrames * APART.seconds;
  }

  private isClearBefore(tone: Tone): boolean {
    return this.isClear(tone.startSeconds - PAST_SECONDS - APART.seconds, tone, APART.powerBefore);
  }

  private isClearAfter(tone: Tone): boolean {
    return this.isClear(tone.endSeconds + PAST_SECONDS, tone, APART.powerAfter);
  }

  private report(tones: Tone[]): void {
    const { endSeconds, power } = tones[tones.length - 1];
    this.sink.call({
      mode: "two-tone",
      capcode: 0,
      tones: tones.map(({ hz }) => toTenths(hz)),
      startSeconds: tones[0].startSeconds,
      endSeconds: endSeconds - EDGE_SECONDS,
      speechSeconds: endSeconds + PAST_SECONDS,
      audioPower: power,
    });
  }

  /** Any two notes of a tune would pass if every length did, so the user is told what to set instead. */
  private tellLengths(pair: Tone[]): void {
    const lengths = pair.map(({ startSeconds, endSeconds }) => toTenths(endSeconds - startSeconds + FRAME.hopSeconds));
    if (lengths.some((seconds) => seconds < MIN_TONE_SECONDS || seconds > MAX_TONE_SECONDS)) return;
    const [aSeconds, bSeconds] = lengths;
    this.sink.otherLengths({ tones: pair.map(({ hz }) => toTenths(hz)), aSeconds, bSeconds });
  }
}
