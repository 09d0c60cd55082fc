/** One paging channel: turns the words of its tracks into pages, and keeps what outlives a transmission. */
import { FlexDecoder } from "../../../codec/flex/decoder.js";
import { BLOCKS_PER_FRAME, WORDS_PER_BLOCK } from "../../../codec/flex/frame/frame-layout.js";
import { isFlexMode, modeInfo, type Mode, type PocsagMode } from "../../../codec/modes.js";
import type { DecodedPage, NetworkTime, Reception, TextOptions } from "../../../codec/page.js";
import { PocsagDecoder } from "../../../codec/pocsag/decoder.js";
import { LOST_WORD_DOUBT, type ReceivedWord } from "../../../codec/received-word.js";
import type { DecodedRun } from "../../receiver-types.js";
import { PACKED_WORD, unpackWord, type TrackEvent } from "../threads/messages.js";
import type { TrackRecord } from "../track/track-arbiter.js";

/** The error rate follows about this many words. */
const ERROR_RATE_WORDS = 100;

export interface ChannelOwner {
  modes: readonly Mode[];
  text: TextOptions;
  reception(channel: ChannelDecoder, track: TrackRecord, seconds: number): Reception;
  page(decoded: DecodedPage, track: TrackRecord): void;
  networkTime?(time: NetworkTime, track: TrackRecord): void;
  run(run: Tally, track: TrackRecord): void;
}

/** A run so far, on the history's clock. */
export type Tally = Pick<DecodedRun, "start" | "end" | "mode" | "words" | "lostWords" | "correctedBits">;

export class ChannelDecoder {
  bitErrorRate = 0;
  /** The track that reported last. */
  track: TrackRecord;
  private readonly flex: FlexDecoder;
  private frame?: { track: TrackRecord; blocks: number };
  private readonly pocsag = new Map<TrackRecord, PocsagDecoder>();
  /** Lost words count only once a good one follows them. */
  private readonly runs = new Map<TrackRecord, Tally & { lostSince: number }>();

  constructor(
    /** From the centre of the span. */
    public offsetHz: number,
    firstTrack: TrackRecord,
    private readonly owner: ChannelOwner,
  ) {
    this.track = firstTrack;
    const emitTime = owner.networkTime && ((time: NetworkTime): void => owner.networkTime?.(time, this.track));
    this.flex = new FlexDecoder((decoded) => owner.page(decoded, this.track), emitTime);
  }

  /** Whether it can be forgotten. */
  get isIdle(): boolean {
    return this.track.ended && this.runs.size === 0 && !this.flex.waiting;
  }

  take(track: TrackRecord, events: TrackEvent[]): void {
    if (events.length > 0) this.track = track;
    for (const event of events) {
      if (event.kind === "sync") this.beginRun(track, event.seconds, track.lock.mode);
      else if (event.kind === "words") this.takeWords(track, event);
      else if (event.kind === "frame") this.beginFrame(track, event);
      else if (this.frame?.track === track) this.takeBlock(this.frame, event);
    }
    if (!track.ended) return;
    this.pocsag.get(track)?.end();
    this.pocsag.delete(track);
    if (this.frame?.track === track) this.endFrame();
    this.endRun(track);
  }

  /** Gives up on FLEX fragments that are overdue. */
  advance(positionSeconds: number): void {
    this.flex.advance(positionSeconds);
  }

  end(): void {
    this.flex.end();
  }

  private takeWords(track: TrackRecord, { seconds, slot, words }: TrackEvent & { kind: "words" }): void {
    const { owner } = this;
    const mode = track.lock.mode as PocsagMode;
    let decoder = this.pocsag.get(track);
    if (!decoder)
      this.pocsag.set(track, (decoder = new PocsagDecoder(mode, owner.text, (decoded) => owner.page(decoded, track))));
    const wordSeconds = 32 / modeInfo(mode).bitRate;
    for (let index = 0; index < words.length / PACKED_WORD; index++) {
      const word = unpackWord(words, index);
      decoder.push(word, slot + index, () => owner.reception(this, track, seconds + index * wordSeconds));
      this.count(track, word, seconds + (index + 1) * wordSeconds);
    }
  }

  private beginFrame(track: TrackRecord, { seconds, mode, number }: TrackEvent & { kind: "frame" }): void {
    this.endFrame();
    if (!this.owner.modes.includes(mode)) return;
    this.frame = { track, blocks: 0 };
    this.beginRun(track, seconds, mode);
    this.flex.beginFrame({ mode, ...number, reception: () => this.owner.reception(this, track, seconds) });
  }

  private takeBlock(
    frame: { track: TrackRecord; blocks: number },
    { words, endSeconds }: TrackEvent & { kind: "block" },
  ): void {
    const phases: (() => ReceivedWord)[][] = [];
    for (let index = 0; index < words.length / PACKED_WORD; index++) {
      const word = unpackWord(words, index);
      (phases[Math.floor(index / WORDS_PER_BLOCK)] ??= []).push(() => word);
      this.count(frame.track, word, endSeconds);
    }
    this.flex.pushBlock(phases);
    if (++frame.blocks === BLOCKS_PER_FRAME) this.endFrame();
  }

  private endFrame(): void {
    if (!this.frame) return;
    this.flex.endFrame();
    this.endRun(this.frame.track);
    this.frame = undefined;
  }

  private beginRun(track: TrackRecord, seconds: number, mode: Mode): void {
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

  private count(track: TrackRecord, { doubt, correctedBits }: ReceivedWord, endSeconds: number): void {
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

  private endRun(track: TrackRecord): void {
    const run = this.runs.get(track);
    this.runs.delete(track);
    if (!run || (run.words === 0 && !isFlexMode(run.mode))) return;
    const { start, end, mode, words, lostWords, correctedBits } = run;
    this.owner.run({ start, end, mode, words, lostWords, correctedBits }, track);
  }
}
