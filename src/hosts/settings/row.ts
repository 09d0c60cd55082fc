/** What a row of the table is. */
import type { IoSettings } from "../io-port.js";
import type { RadioSettings, StationPort } from "../station-port.js";
import { type Description, orNull } from "./kinds.js";

/** What rows read, and write to. */
export interface Sources {
  readonly station: StationPort;
  readonly radio: RadioSettings;
  readonly io: IoSettings;
  changeRadio(change: Partial<RadioSettings>): void;
  /** For what is not among the settings. It is done once they have all been accepted, and must not fail. */
  afterwards(action: () => void): void;
  /** What `read` gives, read once for the whole command. */
  once<Value>(read: (station: StationPort) => Value): Value;
}

export type Row<Value> = Description & {
  /** Whether saving keeps it over a restart. */
  saved: boolean;
  /** For a row with several values: how many. `index` counts from 0. */
  entries?: number | ((sources: Sources) => number);
  read(sources: Sources, index: number): Value;
  /** A reading has none. */
  write?(sources: Sources, value: Value, index: number): void;
};

/** Null while it is not known. */
export function reading<Value>(
  kind: Description,
  read: (station: StationPort, index: number, sources: Sources) => Value | undefined,
  entries?: Row<Value>["entries"],
): Row<Value | null> {
  return {
    ...{ ...orNull(kind), saved: false, entries },
    read: (sources, index) => read(sources.station, index, sources) ?? null,
  };
}

export const MAX_HZ = 6e9;
export const MAX_CAPCODE = 2 ** 33;
export const HOUR_MS = 3_600_000;
export const DAY_MS = 24 * HOUR_MS;
