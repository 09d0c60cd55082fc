import { EventEmitter } from "node:events";
import { isAudio, type StreamInfo } from "../../dsp/sample-format.js";
import { type Clock, systemClock } from "../common/clock.js";
import type { ChannelStatus, SignalTrace } from "../modem/receiver-types.js";
import { AliasBook } from "../outputs/aliases/alias-book.js";
import { HeardSpeech, keptInMemory } from "../outputs/heard-speech.js";
import { LampBoard } from "../outputs/lamp-board.js";
import type { RuledPage } from "../outputs/ruled-page.js";
import { ChannelActivity } from "../radio/channel-activity.js";
import { LossMeter } from "../radio/loss-meter.js";
import type { StationEvents } from "../station/types.js";
import type { Backend } from "./backend.js";
import type { Status } from "./protocol.js";
import { RecentPages } from "./recent-pages.js";

const KEPT_PAGES = 10_000;
/** About 100 minutes of a voice channel. */
const KEPT_SPEECH_BYTES = 100_000_000;

export interface MonitorOptions {
  /** The radio, as the user named it. */
  device: string;
  channelsHz?: number[];
  /** Shared with the terminal and the feeds, which then follow an edit. */
  aliasBook?: AliasBook;
}

/** What `listen --web` shows. It keeps the latest pages, their speech and the aliases in memory, and nothing on disk. */
export class Monitor implements Backend {
  readonly events = new EventEmitter<StationEvents>();
  readonly log = new RecentPages(KEPT_PAGES);
  readonly speech = { heard: new HeardSpeech(keptInMemory(KEPT_SPEECH_BYTES)) };
  readonly lamps = new LampBoard(() => this.events.emit("status"));
  readonly aliasBook: AliasBook;
  private readonly startedAt: string;
  private readonly counters = { received: 0, damaged: 0, lostSamples: 0 };
  private readonly receiver: Status["receivers"][number];
  private readonly activity = new ChannelActivity();
  private readonly losses: LossMeter;

  constructor(
    private readonly options: MonitorOptions,
    private readonly clock: Clock = systemClock,
  ) {
    this.startedAt = new Date(clock.now()).toISOString();
    this.aliasBook = options.aliasBook ?? new AliasBook();
    this.losses = new LossMeter(clock);
    this.receiver = { name: options.device, centerHz: 0, sampleRateHz: 0, ok: false };
  }

  samples(bytes: Uint8Array, stream: StreamInfo): void {
    Object.assign(this.receiver, {
      centerHz: stream.centerHz ?? 0,
      sampleRateHz: stream.sampleRateHz,
      ...(isAudio(stream.format) && { isAudio: true }),
    });
    this.radio(true);
    this.events.emit("samples", bytes, stream, this.receiver.name);
  }

  page(page: RuledPage): void {
    this.counters.received++;
    if (!page.complete) this.counters.damaged++;
    const time = page.time ?? new Date(this.clock.now()).toISOString();
    this.events.emit("page", this.log.append({ ...page, time }));
  }

  channels(channels: ChannelStatus[]): void {
    this.events.emit("channels", this.activity.update(channels), this.receiver.name);
  }

  trace(trace: SignalTrace): void {
    this.events.emit("trace", trace);
  }

  radio(ok: boolean): void {
    if (ok === this.receiver.ok) return;
    this.receiver.ok = ok;
    this.lamps.clear();
    this.events.emit("status");
  }

  lostSamples(count: number): void {
    this.counters.lostSamples += count;
    if (this.receiver.sampleRateHz > 0) this.losses.add(count / this.receiver.sampleRateHz);
  }

  problems(): string[] {
    const trouble = this.losses.trouble();
    return trouble ? [`receiver ${this.receiver.name}: ${trouble}`] : [];
  }

  status(): Status {
    const { startedAt, receiver, counters, options } = this;
    const channels = (options.channelsHz ?? ("isAudio" in receiver ? [receiver.centerHz] : [])).map((frequency) => ({
      frequency,
    }));
    return {
      name: options.device,
      startedAt,
      channels,
      receivers: [{ ...receiver, ...this.lamps.status() }],
      hosts: [],
      feeds: [],
      sites: [],
      counters,
    };
  }
}
