import type { Clock } from "../../common/clock.js";
import type { ChannelStatus } from "../../modem/receiver-types.js";
import { type ActiveChannel, ChannelActivity } from "../../radio/channel-activity.js";
import type { StationConfig } from "../config/load.js";
import type { Settings } from "../settings.js";

/** A signal found in the span is on a channel if it lies within this. */
const SAME_CHANNEL_HZ = 6250;
/** A receiver that has said nothing for this long no longer holds the transmitter back. */
const STALE_MS = 2000;
/** The longest that the first burst waits for a receiver to start. */
const START_UP_MS = 5000;
const RECHECK_MS = 50;

interface Activity {
  /** Whether the last report showed the channel busy, or a report is awaited. */
  isActive: boolean;
  staleAtMs: number;
  lastActiveMs: number;
  levelDb?: number;
}

/** Listen before talk: knows which channels are busy, by decoding or by level. */
export class ChannelSense {
  private readonly activity = new Map<number, Activity>();
  /** By the name of the receiver. */
  private readonly detectors = new Map<string, ChannelActivity>();

  constructor(
    private readonly rules: StationConfig["busy"],
    private readonly settings: Settings,
    private readonly clock: Clock,
  ) {}

  /** Nothing is sent on these channels until their receiver has had a first look at them. */
  expectReports(channelsHz: number[]): void {
    const nowMs = this.clock.monotonicMs();
    for (const hz of channelsHz)
      this.activity.set(hz, { isActive: true, staleAtMs: nowMs + START_UP_MS, lastActiveMs: nowMs });
  }

  stopListening(channelsHz: number[]): void {
    for (const hz of channelsHz) this.activity.delete(hz);
  }

  /** Call when the threshold has changed. */
  resetDetectors(): void {
    this.detectors.clear();
  }

  /** Takes one report from the receiver that listens to `channelsHz`, and gives it back with a verdict on each entry. */
  update(
    receiver: { name: string; calibrationDb: number },
    channelsHz: number[],
    statuses: ChannelStatus[],
  ): ActiveChannel[] {
    const nowMs = this.clock.monotonicMs();
    const detector = this.detectors.get(receiver.name) ?? this.newDetector(receiver.calibrationDb);
    this.detectors.set(receiver.name, detector);
    const judged = detector.update(statuses, nowMs);
    for (const hz of channelsHz) {
      const near = judged.filter(({ frequency }) => Math.abs(frequency - hz) < SAME_CHANNEL_HZ);
      const isActive = near.some(({ busy }) => busy);
      const before = this.activity.get(hz);
      const lastActiveMs = isActive || before?.isActive ? nowMs : (before?.lastActiveMs ?? -Infinity);
      const levelDb = near.length > 0 ? near[0].levelDbfs + receiver.calibrationDb : undefined;
      this.activity.set(hz, { isActive, staleAtMs: nowMs + STALE_MS, lastActiveMs, levelDb });
    }
    return judged;
  }

  /** The hold time follows our own bursts too. A radio that cannot hear while it sends gets a fresh look first. */
  noteOwnBurst(frequencyHz: number): void {
    const activity = this.activity.get(frequencyHz);
    if (activity) Object.assign(activity, { isActive: true, staleAtMs: this.clock.monotonicMs() + STALE_MS });
  }

  /** 0 if the channel is clear, or no receiver listens to it; otherwise how long to wait before asking again. */
  busyForMs(frequencyHz: number): number {
    const activity = this.activity.get(frequencyHz);
    if (!activity) return 0;
    const nowMs = this.clock.monotonicMs();
    if (activity.isActive && nowMs < activity.staleAtMs) return RECHECK_MS;
    return Math.max(0, activity.lastActiveMs + this.rules.hold_ms - nowMs);
  }

  levelDb(frequencyHz: number): number | undefined {
    return this.activity.get(frequencyHz)?.levelDb;
  }

  private newDetector(calibrationDb: number): ChannelActivity {
    const { level, decoding, threshold_db, margin_db: marginDb, hysteresis_db: hysteresisDb } = this.rules;
    const { busyThresholdDb } = this.settings.current;
    // The hold time is applied to level and decoding together, in `busyForMs`.
    const options = { marginDb, hysteresisDb, holdMs: 0 };
    if (busyThresholdDb !== null) {
      return new ChannelActivity({ level: { ...options, thresholdDb: busyThresholdDb - calibrationDb }, decoding });
    }
    const followsFloor = threshold_db === undefined && (level ?? marginDb !== undefined);
    return new ChannelActivity({ level: followsFloor && options, decoding });
  }
}
