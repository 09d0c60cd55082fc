import type { Clock } from "../common/clock.js";
import type { ChannelStatus, SignalTrace } from "../modem/receiver-types.js";
import type { ChannelReading } from "./protocol.js";

const SAME_CHANNEL_HZ = 3000;
/** Receivers report 20 times a second, but only on named channels and on those that are awake. */
const FRESH_MS = 1500;
const FORGET_MS = 60 * 60_000;
const MAX_CHANNELS = 256;

export const isSameChannel = (aHz: number, bHz: number): boolean => Math.abs(aHz - bHz) <= SAME_CHANNEL_HZ;

interface Entry {
  reading: ChannelReading;
  updatedMs: number;
  trace?: SignalTrace;
}

const round = (value: number, digits: number): number => Number(value.toFixed(digits));

/** The latest that is known of each channel. */
export class ChannelBoard {
  private entries: Entry[] = [];

  constructor(private readonly clock: Clock) {}

  update(channels: (ChannelStatus & { busy: boolean })[], receiver: string): void {
    const updatedMs = this.clock.monotonicMs();
    for (const { frequency, busy, decoding, levelDbfs, noiseFloorDbfs, ...signal } of channels) {
      const now = { busy, decoding, levelDbfs, noiseFloorDbfs };
      let entry = this.entries.find(
        ({ reading }) => reading.receiver === receiver && isSameChannel(reading.frequency, frequency),
      );
      if (!entry) this.add((entry = { reading: { receiver, frequency, ...now }, updatedMs }));
      const { mode, frequencyError, snrDb, bitErrorRate } = signal;
      Object.assign(entry.reading, now, decoding && { frequency, mode, frequencyError, snrDb, bitErrorRate });
      entry.updatedMs = updatedMs;
    }
  }

  keepTrace(trace: SignalTrace): void {
    const entry = this.entries.find(({ reading }) => isSameChannel(reading.frequency, trace.frequency));
    if (entry) entry.trace = trace;
  }

  lastTrace(frequency: number): SignalTrace | undefined {
    return this.entries.find(({ trace }) => trace && isSameChannel(trace.frequency, frequency))?.trace;
  }

  /** From the lowest frequency up. */
  readings(): ChannelReading[] {
    const nowMs = this.clock.monotonicMs();
    this.entries = this.entries.filter(({ updatedMs }) => nowMs - updatedMs < FORGET_MS);
    return this.entries
      .map(({ reading, updatedMs }) => ({
        ...reading,
        noiseFloorDbfs: round(reading.noiseFloorDbfs, 1),
        levelDbfs: round(reading.levelDbfs ?? NaN, 1),
        ...(nowMs - updatedMs >= FRESH_MS && { busy: false, decoding: false, levelDbfs: undefined }),
      }))
      .sort((a, b) => a.frequency - b.frequency);
  }

  private add(entry: Entry): void {
    if (this.entries.length >= MAX_CHANNELS) this.entries.sort((a, b) => b.updatedMs - a.updatedMs).pop();
    this.entries.push(entry);
  }
}
