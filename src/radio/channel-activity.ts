import { BusyDetector, type BusyOptions } from "../../dsp/measure/busy-detector.js";
import type { ChannelStatus } from "../modem/receiver-types.js";

export interface ActiveChannel extends ChannelStatus {
  busy: boolean;
}

/** What makes a channel busy. By default, both do. */
export interface BusyRules {
  /** Its level, judged with these options. */
  level?: BusyOptions | false;
  /** A transmission being decoded on it. */
  decoding?: boolean;
}

/** Adds a busy state to the receiver's status reports. */
export class ChannelActivity {
  channels: ActiveChannel[] = [];
  private detectors = new Map<number, BusyDetector>();

  constructor(private readonly rules: BusyRules = {}) {}

  /** Time is the position in the stream. Give `nowMs` if that can go back, as when the receiver is restarted. */
  update(statuses: ChannelStatus[], nowMs?: number): ActiveChannel[] {
    const { level = {}, decoding = true } = this.rules;
    const earlier = this.detectors;
    // Channels that were found in the span come and go; only those reported now are remembered.
    this.detectors = new Map();
    this.channels = statuses.map((status) => {
      const isDecoding = decoding && status.decoding;
      if (!level) return { ...status, busy: isDecoding };
      const detector = earlier.get(status.frequency) ?? new BusyDetector(level);
      this.detectors.set(status.frequency, detector);
      const isLoud = detector.update(status.levelDbfs, nowMs ?? 1000 * status.position, status.noiseFloorDbfs);
      return { ...status, busy: isLoud || isDecoding };
    });
    return this.channels;
  }
}
