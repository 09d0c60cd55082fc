/** Everything that the receiver tells its listeners: pages, runs, traces and the state of each channel. */
import type { ActivityMap } from "../../../../dsp/channelize/activity-map.js";
import { isAudio } from "../../../../dsp/sample-format.js";
import { modeInfo, STANDARD_MODES } from "../../../codec/modes.js";
import type { Reception } from "../../../codec/page.js";
import type { ChannelStatus, ReceiverListeners, ReceiverOptions } from "../../receiver-types.js";
import type { TrackReport } from "../threads/messages.js";
import type { TrackArbiter } from "../track/track-arbiter.js";
import type { TrackRecord } from "../track/track-record.js";
import { ChannelDecoder, type ChannelOwner } from "./channel.js";
import { GhostFilter, isImageOf } from "./ghost-filter.js";

/** The bandwidth that ChannelStatus promises. */
const METER_WIDTH_HZ = 12_500;
/**
 * A found channel takes tracks within half the finest raster (6.25 kHz). Its name, the carrier rounded, changes only
 * when a track lies further off than a transmitter drifts between bursts.
 */
const FOUND_CHANNEL_HZ = { same: 3000, renamed: 300, rounding: 50 };
/** Above this symbol SNR (15 dB) what a demodulator leaves over is more its model's error than noise. */
const TRUSTED_SNR = 30;
/** How long a found channel stays in the status after it falls silent. */
const AWAKE_SECONDS = 1.5;

const decibels = (ratio: number): number => Math.round(100 * Math.log10(Math.max(ratio, 1e-20))) / 10;

export class Reporter {
  /** Position in the input, less time on the history's clock. */
  offsetSeconds = 0;
  private channels: ChannelDecoder[] = [];
  private readonly channelOfTrack = new WeakMap<TrackRecord, ChannelDecoder>();
  private readonly ghosts: GhostFilter;
  private readonly owner: ChannelOwner;

  constructor(
    private readonly options: ReceiverOptions,
    private readonly listeners: ReceiverListeners,
    private readonly activity: ActivityMap,
    private readonly arbiter: TrackArbiter,
    private readonly namedHz?: number[],
  ) {
    this.ghosts = new GhostFilter(options.sampleRateHz, (decoded) => listeners.page(decoded));
    this.owner = {
      modes: options.modes ?? STANDARD_MODES,
      text: options.text ?? {},
      reception: (channel, track, seconds) => this.reception(channel, track, seconds),
      page: (decoded, track) => this.ghosts.add(decoded, track),
      networkTime:
        listeners.networkTime && ((time, track) => void (this.isImage(track) || listeners.networkTime?.(time))),
      run: (run, track) => {
        if (!listeners.run || this.isImage(track)) return;
        const { inverted, quality } = track.state;
        const carrier = quality.carrierHz === undefined ? {} : { carrierHz: this.frequency(quality.carrierHz) };
        listeners.run({
          ...run,
          start: this.position(run.start),
          end: this.position(run.end),
          inverted,
          ...carrier,
          snrDb: this.snrDb(track),
        });
      },
    };
  }

  take(track: TrackRecord, { events, trace, mode }: TrackReport): void {
    // Until something after its lock has made sense, a track may be false and must leave no mark.
    track.untold.push(...events);
    if (!track.synced || !track.hasConfirmed) return;
    const channel = this.channelFor(track);
    channel.take(track, track.untold.splice(0));
    if (!trace || this.isImage(track)) return;
    this.listeners.trace?.({
      ...trace,
      position: this.position(trace.position),
      frequency: this.frequency(channel.offsetHz),
      mode,
    });
  }

  endStep(nowSeconds: number): void {
    for (const channel of this.channels) channel.advance(this.position(nowSeconds));
    this.channels = this.channels.filter((channel) => !channel.isIdle || this.isAwake(channel, nowSeconds));
    this.ghosts.endStep(this.arbiter.tracks);
  }

  /** At the end of the input. */
  end(): void {
    for (const channel of this.channels) channel.end();
    this.ghosts.endStep(this.arbiter.tracks, true);
  }

  /** Reports the channels as they were in one slice. */
  status(cells: Float32Array, seconds: number, position: number): void {
    const { activity, namedHz } = this;
    const awake = this.channels.filter((channel) => this.isAwake(channel, seconds) && !this.isImage(channel.track));
    const statusAt = (offsetHz: number): ChannelStatus => {
      const [first, last] = [-1, 1].map((side) =>
        activity.cellAt(offsetHz + (side * (METER_WIDTH_HZ - activity.cellHz)) / 2),
      );
      const power = cells.subarray(first, last + 1).reduce((sum, cell) => sum + cell, 0);
      const noise = activity.noiseDensityAt(offsetHz) * (last + 1 - first) * activity.cellHz;
      const status = {
        position,
        frequency: this.frequency(offsetHz),
        levelDbfs: decibels(power),
        noiseFloorDbfs: decibels(noise),
      };
      const channel = awake.find((candidate) => candidate.offsetHz === offsetHz);
      if (!channel?.track.isHealthy) return { ...status, decoding: false };
      const {
        track,
        runs: { bitErrorRate },
      } = channel;
      const { frequencyError, snrDb } = this.reception(channel, track, seconds);
      return { ...status, decoding: true, mode: track.state.mode, frequencyError, snrDb, bitErrorRate };
    };
    this.listeners.status?.((namedHz ?? awake.map((channel) => channel.offsetHz)).map(statusAt));
  }

  private isAwake({ track }: ChannelDecoder, nowSeconds: number): boolean {
    return nowSeconds - track.state.claimedSeconds < AWAKE_SECONDS;
  }

  private isImage(track: TrackRecord): boolean {
    return this.arbiter.tracks.some(
      (other) => isImageOf(other, track, this.options.sampleRateHz) && other.state.claimedSeconds > track.lock.seconds,
    );
  }

  private channelFor(track: TrackRecord): ChannelDecoder {
    let channel = this.channelOfTrack.get(track);
    if (channel && this.channels.includes(channel)) return channel;
    const { namedHz, carrierHz } = track;
    const foundHz = FOUND_CHANNEL_HZ.rounding * Math.round(carrierHz / FOUND_CHANNEL_HZ.rounding);
    channel = this.channels.find(({ offsetHz }) =>
      namedHz === undefined ? Math.abs(offsetHz - carrierHz) < FOUND_CHANNEL_HZ.same : offsetHz === namedHz,
    );
    if (!channel) this.channels.push((channel = new ChannelDecoder(namedHz ?? foundHz, track, this.owner)));
    else if (namedHz === undefined && Math.abs(channel.offsetHz - carrierHz) > FOUND_CHANNEL_HZ.renamed)
      channel.offsetHz = foundHz;
    this.channelOfTrack.set(track, channel);
    return channel;
  }

  private reception(channel: ChannelDecoder, track: TrackRecord, seconds: number): Reception {
    const { startTimeMs, centerHz, format } = this.options;
    const { inverted, quality } = track.state;
    const position = this.position(seconds);
    return {
      position,
      ...(startTimeMs !== undefined && { time: new Date(startTimeMs + 1000 * position).toISOString() }),
      ...((!isAudio(format) || centerHz !== undefined) && { frequency: this.frequency(channel.offsetHz) }),
      ...(quality.carrierHz !== undefined && { frequencyError: Math.round(quality.carrierHz - channel.offsetHz) + 0 }),
      ...(quality.power !== undefined && { rssiDbfs: decibels(quality.power) }),
      snrDb: this.snrDb(track),
      inverted,
    };
  }

  private position(seconds: number): number {
    return Math.max(0, Math.round(1e4 * (seconds + this.offsetSeconds)) / 1e4);
  }

  private frequency(offsetHz: number): number {
    return Math.round((this.options.centerHz ?? 0) + offsetHz) + 0;
  }

  private snrDb({ state: { mode, quality }, carrierHz }: TrackRecord): number {
    const { baud, bitRate } = modeInfo(mode);
    let { symbolSnr } = quality;
    if (quality.power !== undefined && symbolSnr > TRUSTED_SNR) {
      symbolSnr = Math.max(
        symbolSnr,
        quality.power / (this.activity.noiseDensityAt(carrierHz) * baud + 1e-8 * quality.power),
      );
    }
    return decibels((symbolSnr * baud) / bitRate);
  }
}
