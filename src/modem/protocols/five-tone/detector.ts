/**
 * Finds five-tone calls. For each length of tone, the strongest tone is followed from frame to frame. Five notes in a
 * row that lie on a set's frequencies are then checked on the samples themselves.
 */
import { AudioSpectrum } from "../../../../dsp/analog/audio-spectrum.js";
import { type Note, NoteTracker } from "../../../../dsp/analog/note-tracker.js";
import type { Tape } from "../../../../dsp/analog/tape.js";
import { type FiveToneMode, TONE_SETS, TONES_IN_CALL } from "../../../codec/tones/five-tone.js";
import type { Detector, DetectorSink } from "../analog/analog-protocol.js";
import { BAND, readDoubled, readSequence, type Sequence, TAPER } from "./sequence.js";

const FRAMES_PER_TONE = 6;
/** Over the mean of the other bins. Noise passes it in about one frame in five, and makes few notes long enough. */
const MIN_FRAME_SNR = 7;
/** The samples that a check reads after the last note. */
const LOOK_AHEAD_TONES = 2;
/** Sets that share frequencies may both read one call. The better reading is taken, once the slowest can have come. */
const DECIDING_SECONDS = 0.4;

/** How the latest notes may be read, by their number. */
const READINGS = [
  [TONES_IN_CALL, readSequence],
  [2 * TONES_IN_CALL - 1, readDoubled],
  [2 * TONES_IN_CALL, readDoubled],
] as const;

/** The modes whose tones have one length. */
class SequenceSearch {
  private readonly spectrum: AudioSpectrum;
  private readonly tracker: NoteTracker;
  private readonly notes: Note[] = [];
  private framesDone = 0;

  constructor(
    private readonly modes: FiveToneMode[],
    private readonly toneSeconds: number,
    private readonly tape: Tape,
  ) {
    this.spectrum = new AudioSpectrum(toneSeconds, tape.rateHz, TAPER);
    this.tracker = new NoteTracker({
      toleranceHz: () => 0.5 / toneSeconds,
      maxGapSeconds: 0.4 * toneSeconds,
      minFrames: FRAMES_PER_TONE / 2,
    });
  }

  advance(untilSeconds: number, found: Sequence[]): void {
    const { toneSeconds, tape, notes } = this;
    for (; ; this.framesDone++) {
      const seconds = tape.startSeconds + (this.framesDone * toneSeconds) / FRAMES_PER_TONE;
      if (seconds + LOOK_AHEAD_TONES * toneSeconds > untilSeconds) return;
      const line = this.spectrum.load(tape.read(seconds - toneSeconds / 2, toneSeconds)).strongest(BAND);
      const isHeard = line.power > MIN_FRAME_SNR * this.spectrum.beside(line, BAND).mean;
      const note = this.tracker.push(seconds, isHeard ? line : undefined);
      if (!note) continue;
      if (notes.push(note) > 2 * TONES_IN_CALL) notes.shift();
      for (const [count, read] of READINGS) {
        if (notes.length >= count)
          found.push(...this.modes.flatMap((mode) => read(mode, notes.slice(-count), tape) ?? []));
      }
    }
  }
}

export class FiveToneDetector implements Detector {
  private readonly searches: SequenceSearch[];
  private found: Sequence[] = [];

  constructor(
    modes: FiveToneMode[],
    tape: Tape,
    private readonly sink: DetectorSink,
  ) {
    const lengthOf = (mode: FiveToneMode): number => TONE_SETS[mode].toneSeconds;
    this.searches = [...new Set(modes.map(lengthOf))].map((seconds) => {
      const alike = modes.filter((mode) => lengthOf(mode) === seconds);
      return new SequenceSearch(alike, seconds, tape);
    });
  }

  advance(untilSeconds: number): void {
    for (const search of this.searches) search.advance(untilSeconds, this.found);
    this.found.sort((a, b) => a.call.endSeconds - b.call.endSeconds);
    while (this.found.length > 0 && this.found[0].call.endSeconds + DECIDING_SECONDS <= untilSeconds) {
      const { endSeconds } = this.found[0].call;
      const rivals = this.found.filter(({ call }) => call.startSeconds < endSeconds);
      this.found = this.found.filter((sequence) => !rivals.includes(sequence));
      this.sink.call(rivals.reduce((best, each) => (each.misfit < best.misfit ? each : best)).call);
    }
  }
}
