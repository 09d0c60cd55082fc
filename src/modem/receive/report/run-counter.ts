/** Counts the words, losses and corrections in each run on a channel. */
import type { Mode } from "../../../codec/modes.js";
import { LOST_WORD_DOUBT, type ReceivedWord } from "../../../codec/received-word.js";
import { protocolOf } from "../../protocols/index.js";
import type { DecodedRun } from "../../receiver-types.js";
import { TrackRecord } from "../track/track-record.js";

/** The error rate follows about this many words. */
const ERROR_RATE_WORDS = 100;

/** A run so far, on the history's clock. */
export type Tally = Pick<DecodedRun, "start" | "end" | "mode" | "words" | "lostWords" | "correctedBits">;

export class RunCounter {
  bitErrorRate = 0;
  /** Lost words count only once a good one follows them. */
  private readonly runs = new Map<TrackRecord, Tally & { lostSince: number }>();

  constructor(private readonly ended: (run: Tally, track: TrackRecord) => void) {}

  get isEmpty(): boolean {
    return this.runs.size === 0;
  }

  begin(track: TrackRecord, seconds: number, mode: Mode): void {
    this.runs.set(track, {
      start: seconds,
      end: seconds,
      mode,
      words: 0,
      lostWords: 0,
      correctedBits: 0,
      lostSince: 0,
    });
  }

  count(track: TrackRecord, { doubt, correctedBits }: ReceivedWord, endSeconds: number): void {
    const run = this.runs.get(track);
    if (!run) return;
    if (doubt > LOST_WORD_DOUBT) return void run.lostSince++;
    run.words += run.lostSince + 1;
    run.lostWords += run.lostSince;
    run.lostSince = 0;
    run.correctedBits += correctedBits;
    run.end = endSeconds;
    this.bitErrorRate += (correctedBits / 32 - this.bitErrorRate) / Math.min(run.words, ERROR_RATE_WORDS);
  }

  end(track: TrackRecord): void {
    const run = this.runs.get(track);
    this.runs.delete(track);
    if (!run || (run.words === 0 && !protocolOf(run.mode).isSyncConclusive)) return;
    const { start, end, mode, words, lostWords, correctedBits } = run;
    this.ended({ start, end, mode, words, lostWords, correctedBits }, track);
  }
}
