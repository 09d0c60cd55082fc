/** Gives each POCSAG track on a channel its own decoder. Only the way in which its senders end is remembered. */
import { modeInfo, type PocsagMode } from "../../../codec/modes.js";
import { PocsagDecoder } from "../../../codec/pocsag/decoder.js";
import { TrackRecord } from "../../receive/track/track-record.js";
import { PACKED_WORD, unpackWord } from "../packed-words.js";
import type { PageDecoder, PageSink } from "../protocol.js";
import type { PocsagEvent } from "./batch-reader.js";
import { MISPLACED_DOUBT } from "./endings.js";

/** An odd ending is a sender's habit if this share of the latest endings on its channel were odd. Judgements. */
const HABIT = { endings: 16, share: 0.5 };

export class PocsagPages implements PageDecoder<PocsagEvent> {
  /** Whether each of the latest transmissions had an odd ending. */
  private oddEndings: boolean[] = [];
  private readonly misplaced = new WeakSet<TrackRecord>();
  private readonly decoders = new Map<TrackRecord, PocsagDecoder>();

  constructor(private readonly sink: PageSink) {}

  get isWaiting(): boolean {
    return this.oddEndings.length > 0;
  }

  take(track: TrackRecord, event: PocsagEvent): void {
    const { sink } = this;
    const mode = track.lock.mode as PocsagMode;
    if (event.kind === "sync") {
      this.decoders.set(track, new PocsagDecoder(mode, sink.text, (decoded) => sink.page(decoded, track)));
      return sink.runs.begin(track, event.seconds, mode);
    }
    if (event.kind === "ending") return this.noteEnding(track, event.isOdd);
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

  /** Where senders fill their last batch, an odd ending means that whole words were lost or repeated. */
  private noteEnding(track: TrackRecord, isOdd: boolean): void {
    const { oddEndings } = this;
    if (isOdd && oddEndings.filter(Boolean).length < HABIT.share * oddEndings.length) this.misplaced.add(track);
    this.oddEndings = [...oddEndings, isOdd].slice(-HABIT.endings);
  }
}
