import type { EventEmitter } from "node:events";
import type { Clock } from "../../common/clock.js";
import type { IoSettings } from "../../hosts/io-port.js";
import type { StationConfig } from "../config/load.js";
import type { Faults } from "../faults.js";
import type { Intake } from "../intake.js";
import type { Queue } from "../queue.js";
import type { Settings } from "../settings.js";
import type { Store } from "../store/store.js";
import type { Writer } from "../store/writer.js";
import type { StationEvents } from "../types.js";
import type { ChangeLog } from "./change-log.js";

/** What the inputs and outputs need of the rest of the station. */
export interface StationParts {
  config: StationConfig;
  settings: Settings;
  faults: Faults;
  store: Store;
  writer: Writer;
  queue: Queue;
  intake: Intake;
  events: EventEmitter<StationEvents>;
  clock: Clock;
  report(line: string): void;
  /** Repeats a Rapid job without a pause from when it goes on air, until this is called again with false. */
  setHeld(jobId: number, isHeld: boolean): void;
  runWatchdog(): void;
  linkLeftMs(): number;
  lastPageDb(): number | undefined;
}

export interface IoParts extends StationParts {
  /** The settings now in force. */
  current(): IoSettings;
  log: ChangeLog;
}
