/** What the analogue modes add to a receiver's options and listeners. */
import type { Cross210Format } from "../../../codec/cross210/format.js";
import type { PairLengths, ToneLengths } from "../../../codec/tones/two-tone.js";

export interface AnalogOptions {
  /** Keep the speech after each page, for `DecodedPage.speech`. `deEmphasis` undoes a rise of 6 dB an octave in it. */
  speech?: { maxSeconds: number; deEmphasis?: boolean };
  /** Two-tone: lengths to look for, as well as the common ones. */
  toneLengths?: Partial<ToneLengths>;
  cross210?: Partial<Cross210Format>;
  /** The 210-01's switch, 0 to 99; by default 0, which plays every page. */
  addressSwitch?: number;
}

/** A stretch of what a 210-01 receiver gives, with its lamps as they were throughout. */
export interface LineOutput {
  /** Seconds into the input. */
  position: number;
  frequency: number;
  carrier: boolean;
  data: boolean;
  /** Whether the output carries the page. Otherwise `samples` are silent, and stand for local audio. */
  paging: boolean;
  sampleRateHz: number;
  samples: Float32Array;
}

export interface OtherLengths extends PairLengths {
  tones: number[];
}

export interface AnalogListeners {
  lineOutput?(piece: LineOutput): void;
  /** Two tones were heard that would be a page but for their lengths. Told a few times at most. */
  otherLengths?(heard: OtherLengths): void;
}
