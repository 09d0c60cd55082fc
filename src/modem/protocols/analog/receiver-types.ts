/** What the analogue modes add to a receiver's options and listeners. */

export interface AnalogOptions {
  /** Keep the speech after each page, for `DecodedPage.speech`. */
  speech?: { maxSeconds: number; deEmphasis?: boolean };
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

export interface AnalogListeners {
  lineOutput?(piece: LineOutput): void;
}
