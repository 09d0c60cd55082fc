/** Gives all the FLEX tracks on a channel one decoder, since a page or a group call may span transmissions. */
import { FlexDecoder } from "../../../codec/flex/decoder.js";
import { WORDS_PER_BLOCK } from "../../../codec/flex/frame/frame-layout.js";
import type { ReceivedWord } from "../../../codec/received-word.js";
import { TrackRecord } from "../../receive/track/track-record.js";
import { PACKED_WORD, unpackWord } from "../packed-words.js";
import type { PageDecoder, PageSink } from "../protocol.js";
import type { FlexEvent } from "./framer.js";

export class FlexPages implements PageDecoder<FlexEvent> {
  private readonly decoder: FlexDecoder;
  /** The track whose frame is open. */
  private framing?: TrackRecord;
  /** The track that reported last. Pages are credited to it. */
  private track?: TrackRecord;

  constructor(private readonly sink: PageSink) {
    this.decoder = new FlexDecoder(
      (decoded) => this.track && sink.page(decoded, this.track),
      sink.networkTime && ((time) => this.track && sink.networkTime?.(time, this.track)),
    );
  }

  get isWaiting(): boolean {
    return this.decoder.waiting;
  }

  take(track: TrackRecord, event: FlexEvent): void {
    this.track = track;
    if (event.kind === "frame") this.beginFrame(track, event);
    else if (this.framing !== track) return;
    else if (event.kind === "block") this.takeBlock(track, event);
    else this.endFrame(event.isInPlace);
  }

  endTrack(track: TrackRecord): void {
    if (this.framing === track) this.endFrame();
  }

  advance(positionSeconds: number): void {
    this.decoder.advance(positionSeconds);
  }

  end(): void {
    this.decoder.end();
  }

  private beginFrame(track: TrackRecord, { seconds, mode, number }: FlexEvent & { kind: "frame" }): void {
    const { sink } = this;
    this.endFrame();
    if (!sink.modes.includes(mode)) return;
    this.framing = track;
    sink.runs.begin(track, seconds, mode);
    this.decoder.beginFrame({ mode, ...number, reception: () => sink.reception(track, seconds) });
  }

  private takeBlock(track: TrackRecord, { words, endSeconds, seam }: FlexEvent & { kind: "block" }): void {
    const phases: (() => ReceivedWord)[][] = [];
    for (let index = 0; index < words.length / PACKED_WORD; index++) {
      const word = unpackWord(words, index);
      (phases[Math.floor(index / WORDS_PER_BLOCK)] ??= []).push(() => word);
      this.sink.runs.count(track, word, endSeconds);
    }
    this.decoder.pushBlock(phases, seam);
  }

  private endFrame(isInPlace = false): void {
    if (!this.framing) return;
    this.decoder.endFrame(isInPlace);
    this.sink.runs.end(this.framing);
    this.framing = undefined;
  }
}
