/** Gives each POCSAG track on a channel its own decoder. Only the way in which its senders end is remembered. */
import { modeInfo, type PocsagMode } from "../../../codec/modes.js";
import { PocsagDecoder } from "../../../codec/pocsag/decoder.js";
import { TrackRecord } from "../../receive/track/track-record.js";
import { PACKED_WORD, unpackWord } from "../packed-words.js";
import type { PageDecoder, PageSink } from "../protocol.js";
import type { PocsagEvent } from "./batch-reader.js";
import { EndingHabits } from "./ending-habits.js";
import { MISPLACED_DOUBT } from "./endings.js";

export class PocsagPages implements PageDecoder<PocsagEvent> {
  private readonly habits = new EndingHabits();
  private readonly misplaced = new WeakSet<TrackRecord>();
  private readonly decoders = new Map<TrackRecord, PocsagDecoder>();

  constructor(private readonly sink: PageSink) {}

  get isWaiting(): boolean {
    return !this.habits.isEmpty;
  }

  take(track: TrackRecord, event: PocsagEvent): void {
    const { sink } = this;
    const mode = track.lock.mode as PocsagMode;
    if (event.kind === "sync") {
      this.decoders.set(track, new PocsagDecoder(mode, sink.text, (decoded) => sink.page(decoded, track)));
      return sink.runs.begin(track, event.seconds, mode);
    }
    if (event.kind === "ending") return void (this.habits.accepts(event.odd) || this.misplaced.add(track));
    const decoder = this.decoders.get(track);
    if (event.kind === "pause") return decoder?.pause(event.messageFollows);
    if (event.kind === "signed off") return decoder?.end(true);
    const { seconds, slot, words } = event;
    const wordSeconds = 32 / modeInfo(mode).bitRate;
    for (let index = 0; index < words.length / PACKED_WORD; index++) {
      const word = unpackWord(words, index);
      if (this.misplaced.has(track)) word.doubt = Math.max(word.doubt, MISPLACED_DOUBT);
      decoder?.push(word, slot + index, () => sink.reception(track, seconds + index * wordSeconds));
      sink.runs.count(track, word, seconds + (index + 1) * wordSeconds);
    }
  }

  endTrack(track: TrackRecord): void {
    this.decoders.get(track)?.end();
    this.decoders.delete(track);
  }
}
