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

/** The latest that is known of each named channel, and of each found one on which something has been decoded. */
export class ChannelBoard {
  private entries: Entry[] = [];

  constructor(
    private readonly clock: Clock,
    private readonly named: () => { frequency: number }[],
  ) {}

  update(channels: (ChannelStatus & { busy: boolean })[], receiver: string): void {
    const updatedMs = this.clock.monotonicMs();
    let namedHz: number[] | undefined;
    // Where two reports fall on one entry, the one that is decoding has the last word.
    for (const channel of channels.toSorted((a, b) => Number(a.decoding) - Number(b.decoding))) {
      const { frequency, busy, decoding, levelDbfs, noiseFloorDbfs, mode, snrDb, bitErrorRate } = channel;
      const now = { busy, decoding, levelDbfs, noiseFloorDbfs };
      let entry = this.entries.find(
        ({ reading }) => reading.receiver === receiver && isSameChannel(reading.frequency, frequency),
      );
      if (!entry) {
        namedHz ??= this.named().map((named) => named.frequency);
        if (!decoding && !namedHz.includes(frequency)) continue;
        this.add((entry = { reading: { receiver, frequency, ...now }, updatedMs }));
      }
      // A found channel keeps the frequency at which it was first heard, so that its row and its metrics stay put.
      const driftHz = frequency - entry.reading.frequency;
      const frequencyError = channel.frequencyError === undefined ? undefined : channel.frequencyError + driftHz;
      Object.assign(entry.reading, now, decoding && { mode, frequencyError, snrDb, bitErrorRate });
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
