import type { ChannelReading, Status } from "../protocol.js";
import type { Live } from "./live.js";

/** Readings this near to each other are of one channel; the narrowest raster is 6.25 kHz. */
export const SAME_CHANNEL_HZ = 3000;

export interface ListedChannel {
  frequency: number;
  name?: string;
  widthHz: number;
  reading?: ChannelReading;
}

/** The channels, configured or found, and the one that is being watched. */
export class ChannelChoice {
  channels: ListedChannel[] = [];
  watchedHz?: number;
  /** The strongest bin of the spectrum around it, which is all that is known of a signal that is not a channel. */
  watchedPeakDbfs?: number;
  /** Whether the watch moves by itself to a channel that is decoding. */
  isFollowing = true;
  private configured: Status["channels"] = [];
  private readings: ChannelReading[] = [];
  private readonly listeners: (() => void)[] = [];

  constructor(private readonly live: Live) {
    live.on("status", (status) => {
      this.configured = status.channels;
      this.update();
    });
    live.on("channels", (readings) => {
      this.readings = readings;
      this.update();
    });
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  nearest(frequency: number | undefined, withinHz = SAME_CHANNEL_HZ): ListedChannel | undefined {
    if (frequency === undefined) return undefined;
    const distanceHz = (channel: ListedChannel): number => Math.abs(channel.frequency - frequency);
    return this.channels
      .filter((channel) => distanceHz(channel) <= withinHz)
      .sort((a, b) => distanceHz(a) - distanceHz(b))[0];
  }

  watch(frequency: number): void {
    this.isFollowing = false;
    this.moveTo(frequency);
    this.update();
  }

  follow(isFollowing: boolean): void {
    this.isFollowing = isFollowing;
    this.update();
  }

  private moveTo(frequency: number): void {
    this.watchedHz = frequency;
    this.live.watch(frequency);
  }

  private update(): void {
    this.channels = this.configured.map(({ frequency, name, widthHz = 12_500 }) => ({ frequency, name, widthHz }));
    for (const reading of this.readings) {
      const channel = this.nearest(reading.frequency);
      if (!channel) this.channels.push({ frequency: reading.frequency, widthHz: 12_500, reading });
      else if (!channel.reading?.busy) channel.reading = reading;
    }
    this.channels.sort((a, b) => a.frequency - b.frequency);
    if (this.isFollowing && !this.nearest(this.watchedHz)?.reading?.decoding) {
      const active = this.channels.find((channel) => channel.reading?.decoding);
      if (active) this.moveTo(active.frequency);
    }
    for (const listener of this.listeners) listener();
  }
}
