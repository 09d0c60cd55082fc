/**
 * A cheap radio can be so far off that a named channel hears nothing, and then there is nothing to measure its
 * crystal by. While that may be so, a second receiver searches the whole span for paging close to those channels.
 */
import type { Page } from "../codec/page.js";
import type { Receiver, ReceiverOptions } from "../modem/receiver-types.js";
import { createReceiver } from "../modem/receiver.js";
import { ppmOf } from "./ppm-estimator.js";

const START_SECONDS = 2;
const GIVE_UP_SECONDS = 900;
const MAX_PPM = 150;
/** The named channel's own receiver reaches about this far. */
const IN_REACH_HZ = 5000;

export interface OffChannelSignal {
  heardHz: number;
  channelHz: number;
  /** The error of the crystal, if what was heard is that channel. */
  ppm: number;
}

export class PpmSearch {
  private receiver?: Receiver;
  private stopping?: Promise<void>;

  /** `sighted` is called at most once. */
  constructor(
    private readonly options: ReceiverOptions & { channelsHz: number[] },
    private readonly sighted: (sighting: OffChannelSignal) => void,
  ) {}

  samples(bytes: Uint8Array, firstSample: number): void {
    const seconds = firstSample / this.options.sampleRateHz;
    if (seconds > GIVE_UP_SECONDS) void this.stop();
    if (this.stopping || seconds < START_SECONDS) return;
    this.receiver ??= createReceiver(
      { ...this.options, channelsHz: undefined, threads: 1 },
      { page: ({ page }) => this.consider(page), error: () => void this.stop() },
    );
    this.receiver.offer(bytes);
  }

  /** Call it as soon as a named channel is heard. */
  stop(): Promise<void> {
    return (this.stopping ??= this.receiver?.abort() ?? Promise.resolve());
  }

  private consider({ complete, frequency, frequencyError = 0 }: Page): void {
    if (this.stopping || !complete || frequency === undefined) return;
    const heardHz = frequency + frequencyError;
    const channelHz = this.options.channelsHz.reduce((a, b) => (Math.abs(b - heardHz) < Math.abs(a - heardHz) ? b : a));
    const ppm = ppmOf(channelHz, heardHz - channelHz);
    if (Math.abs(ppm) > MAX_PPM || Math.abs(heardHz - channelHz) < IN_REACH_HZ) return;
    void this.stop();
    this.sighted({ heardHz, channelHz, ppm: Math.round(ppm) });
  }
}
