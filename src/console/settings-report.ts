// What /api/settings gives. Types only: the browser code imports this too.
import type { Description } from "../hosts/settings/kinds.js";

export type SettingReport = Description & {
  name: string;
  group: string;
  writable: boolean;
  saved: boolean;
  /** A row with several entries has a list of them here. */
  value: unknown;
  indexed: boolean;
  /** Only where it differs from `value`. */
  snapshotValue?: unknown;
};

export interface SettingsReport {
  settings: SettingReport[];
  /** When the snapshot was taken, if one was. */
  snapshotTime?: string;
}
