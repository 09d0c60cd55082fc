/** Joins the tones heard in successive frames into notes: stretches of one frequency. Times are in seconds. */
import type { Line } from "./audio-spectrum.js";

export interface Note {
  /** The middles of its first and last frames. */
  startSeconds: number;
  endSeconds: number;
  /** The mean of its frames. */
  hz: number;
  frames: number;
}

export interface NoteRules {
  /** How far a frame may lie from a note of this frequency. */
  toleranceHz(hz: number): number;
  /** A note is over when it has not been heard for this long. */
  maxGapSeconds: number;
  /** Shorter notes are dropped: they are noise, or the change from one note to the next. */
  minFrames: number;
}

export class NoteTracker {
  private open: Note[] = [];

  constructor(private readonly rules: NoteRules) {}

  /** Takes a frame, with its tone if it has one, and gives the note that is now over, if any. */
  push(seconds: number, line?: Line): Note | undefined {
    const { toleranceHz, maxGapSeconds, minFrames } = this.rules;
    if (line) {
      const matching = this.open.filter(({ hz }) => Math.abs(hz - line.hz) <= toleranceHz(hz));
      const note = matching.sort((a, b) => b.frames - a.frames).at(0);
      if (note) {
        note.hz += (line.hz - note.hz) / ++note.frames;
        note.endSeconds = seconds;
      } else this.open.push({ startSeconds: seconds, endSeconds: seconds, hz: line.hz, frames: 1 });
    }
    // A frame feeds one note, so no two end together.
    const index = this.open.findIndex(({ endSeconds }) => seconds - endSeconds > maxGapSeconds);
    if (index < 0) return undefined;
    const [over] = this.open.splice(index, 1);
    return over.frames >= minFrames ? over : undefined;
  }
}
