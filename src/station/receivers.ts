/** The station's radios for listening: starts each one, and starts it again when its settings change or it breaks. */
import type { EventEmitter } from "node:events";
import { isDeepStrictEqual } from "node:util";
import { isAudio } from "../../dsp/sample-format.js";
import type { DecodedPage, Page } from "../codec/page.js";
import type { Clock } from "../common/clock.js";
import { messageOf } from "../common/errors.js";
import type { RadioSettings } from "../hosts/station-port.js";
import { LampBoard } from "../outputs/lamp-board.js";
import { formatOf } from "../radio/devices/index.js";
import { LiveReceiver, type LiveListeners, type LiveOptions } from "../radio/live-receiver.js";
import { LossMeter } from "../radio/loss-meter.js";
import type { OpenSource } from "../radio/source-types.js";
import type { StationSpeech } from "./calls/station-speech.js";
import type { StationConfig } from "./config/load.js";
import type { ReceiverConfig } from "./config/radios.js";
import type { ChannelSense } from "./control/channel-sense.js";
import type { Faults } from "./faults.js";
import type { PageDispatcher } from "./page-dispatcher.js";
import { planReceiver } from "./receiver-plan.js";
import type { Settings } from "./settings.js";
import type { Counters, StationEvents, StationStatus } from "./types.js";

const RESTART_MS = 2000;

export interface ReceiverParts {
  config: StationConfig;
  settings: Settings;
  sense: ChannelSense;
  speech: StationSpeech;
  reception: Pick<PageDispatcher, "screen">;
  faults: Faults;
  events: EventEmitter<StationEvents>;
  counters: Counters;
  clock: Clock;
  openSource?: OpenSource;
  report(line: string): void;
  onPage(page: Page, calibrationDb: number): void;
}

export class StationReceiver {
  private readonly config: ReceiverConfig;
  private readonly losses: LossMeter;
  private readonly lamps = new LampBoard(() => this.parts.events.emit("status"));
  private planned: RadioSettings;
  private options: LiveOptions;
  private live?: LiveReceiver;
  private isUp = false;
  private isClosed = false;
  private cancelRestart?: () => void;
  /** Stopping and starting go in turn, since a radio cannot be opened twice. */
  private turn = Promise.resolve();

  /** Throws a UsageError if the receiver cannot be set up as configured. */
  constructor(
    private readonly index: number,
    private readonly parts: ReceiverParts,
  ) {
    this.config = parts.config.receivers[index];
    this.losses = new LossMeter(parts.clock);
    const { options, warnings } = planReceiver(parts.config, index, parts.settings.current);
    for (const warning of warnings) parts.report(`warning: ${this.config.name}: ${warning}`);
    this.planned = parts.settings.current;
    this.options = options;
    this.start();
  }

  status(): StationStatus["receivers"][number] {
    const { centerHz, sampleRateHz } = this.options.source;
    const isHearingAudio = isAudio(formatOf(this.options.source));
    return {
      name: this.config.name,
      centerHz,
      sampleRateHz,
      ok: this.isUp,
      ...(isHearingAudio && { isAudio: true }),
      ...this.lamps.status(),
    };
  }

  followSettings(): void {
    if (this.planned === this.parts.settings.current) return;
    this.planned = this.parts.settings.current;
    const { options } = planReceiver(this.parts.config, this.index, this.parts.settings.current);
    if (isDeepStrictEqual(options, this.options)) return;
    this.parts.sense.stopListening(this.channelsHz());
    this.options = options;
    this.restart();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.restart();
    await this.turn;
    await this.parts.speech.heard.settled();
  }

  private channelsHz(): number[] {
    const { channelsHz, source } = this.options;
    if (channelsHz) return channelsHz;
    const { channels } = this.parts.config;
    return channels
      .map(({ frequency }) => frequency)
      .filter((hz) => Math.abs(hz - source.centerHz) < source.sampleRateHz / 2);
  }

  private restart(): void {
    this.cancelRestart?.();
    this.turn = this.turn.then(async () => {
      const { live } = this;
      this.live = undefined;
      // A decoder that has failed says so again as it stops.
      await live?.stop().catch(() => {});
      this.lamps.clear();
      try {
        if (!this.isClosed) this.start();
      } catch (error) {
        this.broke(error);
      }
    });
  }

  private start(): void {
    const { sense, events, counters, clock, openSource, report, onPage } = this.parts;
    const { name, calibrationDb } = this.config;
    const channelsHz = this.channelsHz();
    const listeners: LiveListeners = {
      page: (decoded) => onPage(this.withSpeech(decoded), calibrationDb),
      lineOutput: (piece) => this.isUp && this.lamps.take(piece),
      status: (statuses) => {
        if (this.live === live && this.isUp)
          events.emit("channels", sense.update(this.config, channelsHz, statuses), name);
      },
      trace: (trace) => events.emit("trace", trace),
      samples: (bytes) => {
        this.judgeLosses();
        events.emit("samples", bytes, live.stream, name);
      },
      radio: (change) => this.setHealth(change.type === "down" ? change.error : undefined),
      lostSamples: (count) => {
        counters.lostSamples += count;
        this.losses.add(count / live.stream.sampleRateHz);
        this.judgeLosses();
      },
      warning: (message) => report(`warning: ${name}: ${message}`),
      error: (error) => this.broke(error),
    };
    const live: LiveReceiver = new LiveReceiver({ ...this.options, clock, open: openSource }, listeners);
    // A radio that will not open comes to the `radio` listener too.
    live.ready.catch(() => {});
    this.live = live;
    sense.expectReports(channelsHz);
  }

  /** Speech is kept only for a page that will be in the log. */
  private withSpeech({ page, speech }: DecodedPage): Page {
    const { settings, reception } = this.parts;
    const isWanted = speech && settings.current.rxEnabled && reception.screen(page) !== "drop";
    return isWanted ? this.parts.speech.heard.keep(page, speech) : page;
  }

  private judgeLosses(): void {
    if (this.isClosed) return;
    const { faults } = this.parts;
    const { name } = this.config;
    const trouble = this.losses.trouble();
    if (trouble) faults.raise("samples-lost", `${name}: ${trouble}`, name);
    else faults.resolve("samples-lost", name);
  }

  private broke(error: unknown): void {
    if (this.isClosed) return;
    this.setHealth(error);
    this.cancelRestart?.();
    this.cancelRestart = this.parts.clock.after(RESTART_MS, () => this.restart());
  }

  private setHealth(error: unknown): void {
    if (this.isClosed) return;
    const { faults, sense, events } = this.parts;
    const { name } = this.config;
    this.isUp = error === undefined;
    if (this.isUp) faults.resolve("receiver-lost", name);
    else {
      faults.raise("receiver-lost", `${name}: ${messageOf(error)}`, name);
      sense.stopListening(this.channelsHz());
      this.lamps.clear();
    }
    events.emit("status");
  }
}
