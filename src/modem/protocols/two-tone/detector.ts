/**
 * Finds two-tone pages without being told their tones. Music and sirens have steady tones too, so a page must be pure,
 * steady in pitch and level, of the right lengths, and stand alone:
 *
 *     | no tone | A | B | no tone |        | no tone | all-call | no tone |
 *
 * bench/tones.js holds both what these limits let through and what they cost in sensitivity.
 */
import { AudioSpectrum, type Line } from "../../../../dsp/analog/audio-spectrum.js";
import { type Note, NoteTracker } from "../../../../dsp/analog/note-tracker.js";
import type { Tape } from "../../../../dsp/analog/tape.js";
import { median } from "../../../../dsp/math/statistics.js";
import { MAX_TONE_HZ, MIN_TONE_HZ, type ToneLengths } from "../../../codec/tones/two-tone.js";
import type { Detector, DetectorSink } from "../analog/analog-protocol.js";
import { areLevel } from "../analog/voice-band.js";

const FRAME = { seconds: 0.128, hopSeconds: 0.032 };
const BAND = { lowHz: MIN_TONE_HZ - 5, highHz: MAX_TONE_HZ + 30 };
const CTCSS_BAND = { lowHz: 60, highHz: 260 };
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
/** Shares of the lengths looked for. An all-call's are narrower, since one tone says less than two. */
const LENGTH_SHARES = { pair: [0.65, 1.5], allCall: [0.8, 1.2] };
/** A frame that spans a change of tone is not pure, so a tone measures up to this much short. */
const EDGE_SECONDS = 0.06;
const MAX_PAUSE_SECONDS = 0.35;
/** Short of the 0.4 s between stacked pages. Speech may follow at once, so a tone there must be louder to count. */
const APART = { seconds: 0.24, powerBefore: 0.1, powerAfter: 0.25, maxShareOfFrames: 0.6 };
/** Longer than the longest page. */
const KEPT_FRAMES = 1600;

interface Frame extends Line {
  seconds: number;
  isPure: boolean;
  /** Whether its line stands out of the noise around it, as any note does, pure or not. */
  isNote: boolean;
}

type Tone = Line & Pick<Note, "startSeconds" | "endSeconds">;

const toleranceHz = (hz: number): number => Math.max(2, 0.006 * hz);

function lasts({ startSeconds, endSeconds }: Tone, seconds: number, [low, high]: number[]): boolean {
  const measured = endSeconds - startSeconds;
  return measured >= low * seconds - EDGE_SECONDS && measured <= high * seconds + EDGE_SECONDS;
}

export class TwoToneDetector implements Detector {
  private readonly spectrum: AudioSpectrum;
  private readonly notes = new NoteTracker({ toleranceHz, maxGapSeconds: MAX_FADE_SECONDS, minFrames: 5 });
  private frames: Frame[] = [];
  private framesDone = 0;
  private previous?: Tone;

  constructor(
    private readonly tape: Tape,
    private readonly lengths: ToneLengths,
    private readonly sink: DetectorSink,
  ) {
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
      if (!tone) continue;
      this.consider(this.previous, tone);
      this.previous = tone;
    }
  }

  private frameAt(seconds: number): Frame {
    const spectrum = this.spectrum.load(this.tape.read(seconds - FRAME.seconds / 2, FRAME.seconds));
    const line = spectrum.strongest(BAND);
    const { rival } = spectrum.beside(line, BAND);
    const isPure =
      line.power > MIN_POWER &&
      // A harmonic of CTCSS is as steady as a page.
      line.power > PURITY.overCtcss * spectrum.strongest(CTCSS_BAND).power &&
      (line.power > PURITY.overRival * rival ||
        (line.power > PURITY.overNoisyRival * rival && rival < PURITY.maxNoisePeak * spectrum.noise(BAND)));
    const around = { lowHz: Math.max(CTCSS_BAND.lowHz, line.hz - AROUND_HZ), highHz: line.hz + AROUND_HZ };
    return { ...line, seconds, isPure, isNote: isPure || line.power > PURITY.maxNoisePeak * spectrum.noise(around) };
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
    return isSteady ? { ...whole, startSeconds, endSeconds } : undefined;
  }

  private consider(a: Tone | undefined, b: Tone): void {
    const { aSeconds, bSeconds, allCallSeconds } = this.lengths;
    const isPair =
      a !== undefined &&
      Math.abs(b.startSeconds - a.endSeconds) <= MAX_PAUSE_SECONDS &&
      Math.abs(a.hz - b.hz) > toleranceHz(a.hz) &&
      lasts(a, aSeconds, LENGTH_SHARES.pair) &&
      lasts(b, bSeconds, LENGTH_SHARES.pair) &&
      areLevel(a, b);
    if (!isPair && !lasts(b, allCallSeconds, LENGTH_SHARES.allCall)) return;
    const tones = isPair ? [a, b] : [b];
    const [{ startSeconds }, { endSeconds }] = [tones[0], b];
    const isBusy = (fromSeconds: number, minPower: number): boolean => {
      const loud = this.between(fromSeconds, fromSeconds + APART.seconds).filter(
        ({ isNote, power }) => isNote && power > minPower,
      );
      return loud.length * FRAME.hopSeconds > APART.maxShareOfFrames * APART.seconds;
    };
    const pastSeconds = FRAME.hopSeconds / 2;
    if (isBusy(startSeconds - pastSeconds - APART.seconds, APART.powerBefore * tones[0].power)) return;
    if (isBusy(endSeconds + pastSeconds, APART.powerAfter * b.power)) return;
    this.sink.call({
      mode: "two-tone",
      capcode: 0,
      tones: tones.map(({ hz }) => Math.round(10 * hz) / 10),
      startSeconds,
      endSeconds: endSeconds - EDGE_SECONDS,
      speechSeconds: endSeconds + pastSeconds,
      audioPower: b.power,
    });
  }
}
