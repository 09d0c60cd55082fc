import { BusyDetector, type BusyOptions } from "../../dsp/measure/busy-detector.js";
import type { ChannelStatus } from "../modem/receiver-types.js";

export interface ActiveChannel extends ChannelStatus {
  /** By its level, or because a transmission is being decoded. */
  busy: boolean;
}

/** Adds a busy state to the receiver's status reports. */
export class ChannelActivity {
  channels: ActiveChannel[] = [];
  private detectors = new Map<number, BusyDetector>();

  constructor(private readonly options?: BusyOptions) {}

  update(statuses: ChannelStatus[]): ActiveChannel[] {
    const earlier = this.detectors;
    // Channels that were found in the span come and go; only those reported now are remembered.
    this.detectors = new Map();
    this.channels = statuses.map((status) => {
      const detector = earlier.get(status.frequency) ?? new BusyDetector(this.options);
      this.detectors.set(status.frequency, detector);
      const isLoud = detector.update(status.levelDbfs, 1000 * status.position, status.noiseFloorDbfs);
      return { ...status, busy: isLoud || status.decoding };
    });
    return this.channels;
  }
}
