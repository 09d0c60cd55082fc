// A radio and a receiver together: reopens the radio when it fails, gives pages the time of day, and counts losses.
import { BYTES_PER_SAMPLE, type StreamInfo } from "../../dsp/sample-format.js";
import type { Reception } from "../codec/page.js";
import { type Clock, systemClock } from "../common/clock.js";
import type { Receiver, ReceiverListeners, ReceiverOptions } from "../modem/receiver-types.js";
import { createReceiver } from "../modem/receiver.js";
import { formatOf, receivingOf } from "./devices/index.js";
import { openSource } from "./open-source.js";
import { SampleClock } from "./sample-clock.js";
import type { OpenSource, SourceInfo, SourceListeners, SourceSettings } from "./source-types.js";
import { type RadioChange, SupervisedSource } from "./supervised-source.js";

export interface LiveOptions extends Omit<ReceiverOptions, keyof StreamInfo> {
  source: SourceSettings;
  clock?: Clock;
  /** Opens something other than a real radio. Its samples must have the format of the kind that `source` names. */
  open?: OpenSource;
}

export interface LiveListeners extends ReceiverListeners {
  /** `firstSample` counts from the start of listening, and jumps over gaps. */
  samples?(bytes: Uint8Array, firstSample: number): void;
  radio?(change: RadioChange): void;
  /** Samples lost while the radio was up: before they reached us, or because decoding could not keep up. */
  lostSamples?(samples: number, where: "radio" | "decoder"): void;
  warning?(message: string): void;
  /** See `SourceListeners`. Without it, the end of the input is a radio that stays down. */
  ended?: SourceListeners["ended"];
}

/** What a source with these settings will give. */
export function streamOf(source: SourceSettings): StreamInfo {
  return { format: formatOf(source), sampleRateHz: source.sampleRateHz, centerHz: source.centerHz || undefined };
}

export class LiveReceiver {
  readonly stream: StreamInfo;
  /** The outcome of the first attempt to open the radio. Attempts go on regardless, until `stop`. */
  readonly ready: Promise<SourceInfo>;
  private readonly receiver: Receiver;
  private readonly source: SupervisedSource;
  private readonly sampleClock: SampleClock;
  private readonly clock: Clock;
  private readonly canWait: boolean;
  private written = Promise.resolve();
  private isInterrupted = false;
  private stopping?: Promise<void>;

  constructor(
    options: LiveOptions,
    private readonly listeners: LiveListeners,
  ) {
    const { source, clock = systemClock, open = openSource, ...decoding } = options;
    this.clock = clock;
    this.stream = streamOf(source);
    const { link } = receivingOf(source.device);
    this.canWait = link.canWait === true;
    this.sampleClock = new SampleClock(source.sampleRateHz, link.lossToleranceMs);
    this.receiver = createReceiver(
      { ...decoding, ...this.stream },
      {
        ...listeners,
        page: (decoded) => listeners.page({ ...decoded, page: this.withTime(decoded.page) }),
        networkTime: listeners.networkTime && ((time) => listeners.networkTime?.(this.withTime(time))),
      },
    );
    const sourceListeners = {
      samples: (bytes: Uint8Array, ageMs: number) => this.onSamples(bytes, ageMs),
      dropped: (samples: number) => {
        this.skip(samples);
        listeners.lostSamples?.(samples, "decoder");
      },
      room: () => this.written,
      ended: listeners.ended,
      paused: () => this.interrupt(),
      warning: (message: string) => listeners.warning?.(message),
      change: (change: RadioChange) => {
        if (change.type === "down") this.interrupt();
        listeners.radio?.(change);
      },
    };
    this.source = new SupervisedSource(source, sourceListeners, open, clock);
    this.ready = this.source.ready;
  }

  /** The Unix time of a position in the stream. */
  timeMsAt(seconds: number): number {
    return this.sampleClock.timeMsAt(seconds) ?? this.clock.now();
  }

  /** Closes the radio, then reports the pages that are still queued or in progress. */
  stop(): Promise<void> {
    return (this.stopping ??= this.source.stop().then(() => this.receiver.end()));
  }

  private withTime<Received extends Reception>(received: Received): Received {
    return { ...received, time: new Date(this.timeMsAt(received.position)).toISOString() };
  }

  private onSamples(bytes: Uint8Array, ageMs: number): void {
    const { sampleClock, listeners } = this;
    const nowMs = this.clock.monotonicMs();
    const count = bytes.length / BYTES_PER_SAMPLE[this.stream.format];
    if (this.isInterrupted) {
      this.isInterrupted = false;
      this.skip(sampleClock.owed(nowMs - ageMs) - count);
      sampleClock.restart();
    }
    const firstSample = sampleClock.position;
    // A loss is confirmed seconds after it happened. It is only reported: a gap put in now would break a later page.
    const missing = sampleClock.arrive(count, nowMs - ageMs, this.clock.now() - nowMs);
    if (missing > 0) listeners.lostSamples?.(missing, "radio");
    // A failure of the receiver comes to the `error` listener.
    if (this.canWait) this.written = this.receiver.write(bytes).catch(() => {});
    else if (!this.receiver.offer(bytes)) listeners.lostSamples?.(count, "decoder");
    listeners.samples?.(bytes, firstSample);
  }

  /** Pages in progress end now; the length of the gap is known only when samples come again. */
  private interrupt(): void {
    if (this.isInterrupted || this.sampleClock.position === 0) return;
    this.isInterrupted = true;
    this.skip(1);
  }

  private skip(samples: number): void {
    if (samples <= 0) return;
    this.sampleClock.skip(samples);
    this.receiver.skip(samples);
  }
}
