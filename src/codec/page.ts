import type { Mode, Protocol } from "./modes.js";

/** `binary` and `secure` exist only in FLEX. The text of a binary page is hexadecimal. */
export type PageType = "alpha" | "numeric" | "tone" | "binary" | "secure";
export type FlexPhase = "A" | "B" | "C" | "D";

/** What the receiver measured of the signal that carried a page. Fields that cannot be known are left out. */
export interface Reception {
  /** Seconds into the input at which the page starts. */
  position: number;
  /** The same moment in ISO 8601, UTC. */
  time?: string;
  /** The channel in Hz; an offset from the centre of the input when that is unknown. */
  frequency?: number;
  /** Measured carrier minus `frequency`, in Hz. */
  frequencyError?: number;
  rssiDbfs?: number;
  /** Eb/N0 in dB; for an analogue mode, the carrier over the noise in 12.5 kHz. */
  snrDb?: number;
  inverted: boolean;
}

/** A received page. `--output json` prints exactly this. */
export interface Page extends Reception {
  protocol: Protocol;
  mode: Mode;
  capcode: number;
  /** POCSAG function bits, 0 to 3. */
  function?: number;
  type: PageType;
  /** No fill characters; empty for a tone page; U+FFFD where something was lost. Untrusted. */
  text: string;
  /** POCSAG: the other reading of the same bits, where digits and text both make sense. */
  alternative?: { type: "alpha" | "numeric"; text: string };
  /** A promise that the page is exactly what was sent. */
  complete: boolean;
  correctedBits: number;
  cycle?: number;
  frame?: number;
  phase?: FlexPhase;
  /** The capcodes that a FLEX group call was for, or the addresses of a 210-01 page. */
  members?: number[];
  /** A FLEX group call whose assignment was missed, wholly or in part: `members` lacks some or all of them. */
  membersMissing?: true;
  /** Skyper news: the rubric and the item in it. */
  rubric?: number;
  rubricItem?: number;
  /** An encrypted page, read with a key. One that `failed` has no text; `old` and `replayed` ones may be recordings. */
  encryption?: "ok" | "old" | "replayed" | "failed";
  /** When it was encrypted, by its sender's clock: ISO 8601, UTC. */
  sentAt?: string;
  /** Two-tone: the tones in Hz, as measured; one for an all-call. `capcode` is then 0. */
  tones?: number[];
  /** Five-tone: the digits, with their leading zeros. `capcode` is their value. */
  digits?: string;
  /** The name of the WAV file that holds the speech after the page, once that has ended. */
  audio?: string;
  /** The text was left out on request. */
  redacted?: true;
}

/** A page with the on-air detail that the page record leaves out but multimon-ng's lines show. */
export interface DecodedPage {
  page: Page;
  /** The characters as sent, fill included, before any character set or Skyper shift. */
  rawText: string;
  /**
   * With the receiver's `speech` option: what is said after the page. It resolves when that ends, at the latest with
   * `Receiver.end`, and never rejects. Stacked pages share one promise.
   */
  speech?: Promise<Speech>;
}

/** Mono sound, as plain data. */
export interface Speech {
  sampleRateHz: number;
  samples: Int16Array;
}

/** A page to send. */
export interface OutgoingPage {
  mode: Mode;
  capcode: number;
  type: PageType;
  text: string;
  /** POCSAG function bits; by default 0 for numeric, 1 for tone and 3 for alpha. */
  function?: number;
  /** POCSAG alpha: 8 packs whole bytes, as the WT protocol's `W` transport does. */
  characterBits?: 7 | 8;
  /** Skyper news: the rubric and the item in it. */
  rubric?: number;
  rubricItem?: number;
  /** FLEX and the 210-01: makes this a group call to these capcodes; `capcode` is then ignored. */
  members?: number[];
  /** FLEX numeric pages: which vector carries the digits. */
  numericKind?: "standard" | "special" | "numbered" | "short";
  /** FLEX message number, 0 to 63. */
  messageNumber?: number;
  /** Two-tone: tones A and B in Hz, or one for an all-call. The analogue modes have the type `tone` and no text. */
  tones?: number[];
  /** Five-tone: the five digits; by default `capcode`, with leading zeros. */
  digits?: string;
  /** Analogue modes: what is said. Pages in a row that have the very same object are stacked, and it is said once. */
  speech?: Speech;
}

/** The date and time that a FLEX network announced, in its own local time. */
export interface NetworkTime extends Reception {
  /** YYYY-MM-DD */
  date?: string;
  /** HH:MM:SS */
  timeOfDay?: string;
  utcOffsetMinutes?: number;
  daylightSaving?: boolean;
}

/** How the bits of a page become text. */
export interface TextOptions {
  /** A national character set for POCSAG, such as `de`. */
  charset?: string;
  /** Undo the Skyper shift on its rubric capcodes. */
  skyper?: boolean;
  /** Read every POCSAG message as this type instead of judging by content. */
  type?: "alpha" | "numeric";
  /** The same for ranges of capcodes (inclusive); the first match wins over `type`. */
  typeByCapcode?: { low: number; high: number; type: "alpha" | "numeric" }[];
  characterBits?: 7 | 8;
}
