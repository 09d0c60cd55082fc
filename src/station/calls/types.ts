/** Tone and voice pages in a station. A job names its speech, and never holds the samples. */
import type { OutgoingPage } from "../../codec/page.js";

export type { Cross210Lamps } from "../../outputs/lamp-board.js";

/** Whom one call of a keying is for. */
export type Call = Pick<OutgoingPage, "capcode" | "tones" | "digits">;

export interface StoredSpeech {
  /** A digest of the sound, so the same speech has the same id at every station. */
  id: string;
  seconds: number;
}

export interface CallRequest extends Pick<OutgoingPage, "tones" | "digits"> {
  /** Further calls in the same keying, before the speech. */
  stacked?: Call[];
  /** The id of speech that is stored already. */
  speech?: string;
}

export interface CallParts extends Pick<CallRequest, "stacked"> {
  speech?: StoredSpeech;
}

/** Every call of a job, in the order of sending. */
export const callsOf = ({ page, stacked = [] }: { page: OutgoingPage } & CallParts): Call[] => [page, ...stacked];
