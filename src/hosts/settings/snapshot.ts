/** One stored copy of every setting that can be saved, to roll back to. The device password is no part of it. */
import type { IoSettings } from "../io-port.js";
import type { RadioSettings, StationPort } from "../station-port.js";
import { StationValues } from "./station-values.js";

const KEPT_NAME = "snapshot";

interface Snapshot {
  time: string;
  radio: Partial<RadioSettings>;
  io: IoSettings;
}

export function takeSnapshot(station: StationPort): void {
  const { management } = station;
  const radio: Partial<RadioSettings> = station.settings();
  delete radio.devicePasswordHash;
  const snapshot: Snapshot = { time: new Date(management.nowMs()).toISOString(), radio, io: station.io.settings() };
  management.keep(KEPT_NAME, snapshot);
}

/** The values as they were. Applying them is the roll-back. */
export function openSnapshot(station: StationPort): { time: string; values: StationValues } | undefined {
  const snapshot = station.management.kept<Snapshot>(KEPT_NAME);
  if (!snapshot) return undefined;
  const values = new StationValues(station);
  values.changeRadio(snapshot.radio);
  Object.assign(values.io, snapshot.io);
  return { time: snapshot.time, values };
}
