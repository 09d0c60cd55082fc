// One run of `listen`: joins the live receiver to everything that wants its pages, samples and state.
import type { BusyOptions } from "../../../dsp/measure/busy-detector.js";
import { isAudio } from "../../../dsp/sample-format.js";
import { isAnalogMode } from "../../codec/modes.js";
import type { DecodedPage, Speech } from "../../codec/page.js";
import { systemClock } from "../../common/clock.js";
import { counted } from "../../common/counted.js";
import { formatHz, kilohertz } from "../../common/units.js";
import type { Monitor } from "../../console/monitor.js";
import type { ChannelStatus } from "../../modem/receiver-types.js";
import { ChannelActivity } from "../../radio/channel-activity.js";
import { receivingOf } from "../../radio/devices/index.js";
import { LiveReceiver, streamOf } from "../../radio/live-receiver.js";
import { type OffChannelSignal, PpmSearch } from "../../radio/ppm-search.js";
import { Recorder } from "../../radio/recorder.js";
import type { SourceInfo, SourceSettings } from "../../radio/source-types.js";
import type { RunningFeeds } from "../options/feeds.js";
import type { PageOutput } from "../options/output.js";
import type { ReceiverSettings } from "../options/receiver.js";
import type { Screen } from "./screen.js";
import { Watch } from "./watch.js";

export interface ListenPlan {
  source: SourceSettings;
  decoding: ReceiverSettings;
  busy: BusyOptions;
  record?: { path: string; onlyTransmissions: boolean };
}

export interface Outlets {
  screen: Screen;
  output: PageOutput;
  feeds: RunningFeeds;
  web?: Monitor;
}

const STATUS_EVERY_MS = 200;

export class ListenSession {
  private readonly watch: Watch;
  private readonly activity: ChannelActivity;
  private live?: LiveReceiver;
  private recorder?: Recorder;
  private ppmSearch?: PpmSearch;
  private statusTimer?: NodeJS.Timeout;
  /** Set once the radio has opened. Failing to open it the first time ends the command, and is reported that way. */
  private startedMs?: number;
  private inputFailure?: Error;
  /** That of the page which is going through the rules. They hold back no page that has any. */
  private speech?: Promise<Speech>;

  /** `ended` is called if decoding cannot go on, or the input is over. */
  constructor(
    private readonly plan: ListenPlan,
    private readonly outlets: Outlets,
    private readonly ended: () => void,
  ) {
    this.watch = new Watch(plan.source, outlets.screen, systemClock);
    this.activity = new ChannelActivity({ level: plan.busy });
    outlets.output.follow({
      beforePrint: () => outlets.screen.clearStatus(),
      shown: (printed, rawLength) => {
        const speech = isAnalogMode(printed.mode) ? this.speech : undefined;
        const page = outlets.web?.speech.heard.keep(printed, speech) ?? printed;
        outlets.feeds.page(page);
        outlets.web?.page(page);
        this.recorder?.page(page, rawLength);
      },
    });
  }

  /** Resolves once the radio is streaming. Call `stop` whether it does or not. */
  async start(): Promise<void> {
    const { source, decoding } = this.plan;
    const { screen, output, web } = this.outlets;
    const { channelsHz } = decoding;
    const stream = streamOf(source);
    this.recorder = await this.startRecorder(stream);
    if (channelsHz && source.ppm === undefined && receivingOf(source.device).takes.ppm) {
      this.ppmSearch = new PpmSearch({ ...decoding, ...stream, centerHz: source.centerHz, channelsHz }, (signal) =>
        this.onOffChannelSignal(signal),
      );
    }
    this.live = new LiveReceiver(
      { ...decoding, source },
      {
        page: (decoded) => this.onPage(decoded),
        status: screen.hasStatus || web || this.recorder ? (statuses) => this.onStatus(statuses) : undefined,
        lineOutput:
          output.speech.lineOutput &&
          ((piece) => {
            output.speech.lineOutput?.(piece);
            web?.lamps.take(piece);
          }),
        run: (run) => this.watch.run(run),
        trace: web && ((trace) => web.trace(trace)),
        networkTime:
          output.networkTime &&
          ((time) => {
            screen.clearStatus();
            output.networkTime?.(time);
          }),
        samples: (bytes, firstSample) => {
          this.watch.samples(bytes, stream.format);
          this.recorder?.samples(bytes, firstSample);
          this.ppmSearch?.samples(bytes, firstSample);
          web?.samples(bytes, stream);
        },
        lostSamples: (samples, where) => {
          this.watch.lostSamples(samples, where);
          web?.lostSamples(samples);
          // Searching the span costs more than the named channels do, and they come first.
          if (where === "decoder") void this.ppmSearch?.stop();
        },
        radio: (change) => {
          if (this.startedMs !== undefined) this.watch.radio(change);
          web?.radio(change.type === "up");
        },
        warning: (message) => screen.warn(message),
        error: this.ended,
        ended: (error, byFault) => {
          if (byFault) this.inputFailure = error;
          this.ended();
        },
      },
    );
    this.announce(await this.live.ready);
    this.startedMs = systemClock.monotonicMs();
    if (!screen.hasStatus) return;
    const showStatus = (): void => screen.showStatus(this.watch.statusLine(this.activity.channels, output.summary()));
    this.statusTimer = setInterval(showStatus, STATUS_EVERY_MS);
  }

  /** Rejects if reading, decoding or recording failed. */
  async stop(): Promise<void> {
    const { screen, output } = this.outlets;
    const { recorder, startedMs } = this;
    const seconds = (systemClock.monotonicMs() - (startedMs ?? NaN)) / 1000;
    clearInterval(this.statusTimer);
    screen.clearStatus();
    try {
      await Promise.all([this.ppmSearch?.stop(), this.live?.stop()]);
    } finally {
      output.endInput();
      await recorder?.close();
    }
    if (startedMs === undefined) return recorder?.remove();
    screen.note(`${output.summary()} in ${seconds.toFixed(1)} s`);
    for (const line of this.watch.summary()) screen.note(line);
    if (this.inputFailure) throw this.inputFailure;
    if (recorder?.failure) throw recorder.failure;
    if (recorder) screen.note(`recorded ${recorder.recordedSeconds.toFixed(1)} s to ${recorder.paths.join(", ")}`);
  }

  private startRecorder(stream: LiveReceiver["stream"]): Promise<Recorder> | undefined {
    const { record, decoding } = this.plan;
    if (!record) return undefined;
    // In a whole span something is nearly always busy, and in audio the noise is loud, so there only paging counts.
    const activity = decoding.channelsHz && !isAudio(stream.format) ? "busy" : "decoding";
    return Recorder.create(record.path, {
      ...stream,
      only: record.onlyTransmissions ? activity : undefined,
      timeMsAt: (seconds) => this.live?.timeMsAt(seconds) ?? systemClock.now(),
      warning: (message) => this.outlets.screen.warn(message),
    });
  }

  private announce({ name, format, gainDb }: SourceInfo): void {
    const { source, decoding } = this.plan;
    const { channelsHz: named } = decoding;
    const channels = !named
      ? "the whole span"
      : named.length > 4
        ? counted(named.length, "channel")
        : named.map(formatHz).join(", ");
    const { centerHz, sampleRateHz } = source;
    const { screen } = this.outlets;
    if (isAudio(format)) {
      const channel = centerHz === 0 ? "audio" : `the audio of ${formatHz(centerHz)}`;
      return screen.note(`listening to ${channel} from ${name}: ${format}, mono, ${sampleRateHz} samples a second`);
    }
    const facts = [
      centerHz !== 0 && `centre ${formatHz(centerHz)}`,
      `${sampleRateHz / 1e6} MS/s`,
      gainDb !== undefined && `gain ${gainDb === "auto" ? gainDb : `${gainDb} dB`}`,
    ];
    screen.note(`listening to ${channels} with ${name}: ${facts.filter(Boolean).join(", ")}`);
  }

  private onPage(decoded: DecodedPage): void {
    this.speech = decoded.speech;
    this.outlets.output.take(decoded);
    if (this.plan.decoding.channelsHz) this.watch.page(decoded.page);
    if (decoded.page.complete) void this.ppmSearch?.stop();
  }

  private onStatus(statuses: ChannelStatus[]): void {
    const channels = this.activity.update(statuses);
    this.recorder?.activity(channels);
    this.outlets.web?.channels(statuses);
  }

  private onOffChannelSignal({ heardHz, channelHz, ppm }: OffChannelSignal): void {
    const away = `${kilohertz(Math.abs(heardHz - channelHz))} ${heardHz > channelHz ? "above" : "below"}`;
    this.outlets.screen.warn(
      `nothing is heard on ${formatHz(channelHz)}, but there is paging ${away} it. ` +
        `If that is your channel, the radio is off frequency: use --ppm ${ppm}`,
    );
  }
}
