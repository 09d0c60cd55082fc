/** Gives each POCSAG track on a channel its own decoder: nothing outlives a transmission. */
import { modeInfo, type PocsagMode } from "../../../codec/modes.js";
import { PocsagDecoder } from "../../../codec/pocsag/decoder.js";
import { TrackRecord } from "../../receive/track/track-record.js";
import { PACKED_WORD, unpackWord } from "../packed-words.js";
import type { PageDecoder, PageSink } from "../protocol.js";
import type { PocsagEvent } from "./framer.js";

export class PocsagPages implements PageDecoder<PocsagEvent> {
  readonly isWaiting = false;
  private readonly decoders = new Map<TrackRecord, PocsagDecoder>();

  constructor(private readonly sink: PageSink) {}

  take(track: TrackRecord, event: PocsagEvent): void {
    const { sink } = this;
    const mode = track.lock.mode as PocsagMode;
    if (event.kind === "sync") {
      this.decoders.set(track, new PocsagDecoder(mode, sink.text, (decoded) => sink.page(decoded, track)));
      return sink.runs.begin(track, event.seconds, mode);
    }
    const { seconds, slot, words } = event;
    const decoder = this.decoders.get(track);
    const wordSeconds = 32 / modeInfo(mode).bitRate;
    for (let index = 0; index < words.length / PACKED_WORD; index++) {
      const word = unpackWord(words, index);
      decoder?.push(word, slot + index, () => sink.reception(track, seconds + index * wordSeconds));
      sink.runs.count(track, word, seconds + (index + 1) * wordSeconds);
    }
  }

  endTrack(track: TrackRecord): void {
    this.decoders.get(track)?.end();
    this.decoders.delete(track);
  }
}
