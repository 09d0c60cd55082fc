/** One paging channel: hands the events of its tracks to each protocol's page decoder, and outlives a transmission. */
import type { Reception } from "../../../codec/page.js";
import { protocolOf } from "../../protocols/index.js";
import type { PageDecoder, PageSink, PagingProtocol } from "../../protocols/protocol.js";
import { TrackRecord } from "../track/track-record.js";
import { RunCounter, type Tally } from "./run-counter.js";

export interface ChannelOwner extends Omit<PageSink, "reception" | "runs"> {
  reception(channel: ChannelDecoder, track: TrackRecord, seconds: number): Reception;
  run(run: Tally, track: TrackRecord): void;
}

export class ChannelDecoder {
  readonly runs: RunCounter;
  private readonly sink: PageSink;
  private readonly decoders = new Map<PagingProtocol, PageDecoder<unknown>>();

  constructor(
    /** From the centre of the span. */
    public offsetHz: number,
    /** The track that reported last. */
    public track: TrackRecord,
    owner: ChannelOwner,
  ) {
    this.runs = new RunCounter(owner.run);
    this.sink = { ...owner, runs: this.runs, reception: (track, seconds) => owner.reception(this, track, seconds) };
  }

  /** Whether it can be forgotten. */
  get isIdle(): boolean {
    return this.track.ended && this.runs.isEmpty && ![...this.decoders.values()].some(({ isWaiting }) => isWaiting);
  }

  take(track: TrackRecord, events: unknown[]): void {
    const protocol = protocolOf(track.lock.mode);
    let decoder = this.decoders.get(protocol);
    if (!decoder) this.decoders.set(protocol, (decoder = protocol.pageDecoder(this.sink)));
    if (events.length > 0) this.track = track;
    for (const event of events) decoder.take(track, event);
    if (!track.ended) return;
    decoder.endTrack(track);
    this.runs.end(track);
  }

  advance(positionSeconds: number): void {
    for (const decoder of this.decoders.values()) decoder.advance?.(positionSeconds);
  }

  end(): void {
    for (const decoder of this.decoders.values()) decoder.end?.();
  }
}
