/** What AT, SNMP and the console's settings need from a station, beyond what sending pages does. */
import type { Mode } from "../codec/modes.js";
import type { CommonConfig } from "./host-keys.js";
import type { FaultChange, FaultRule } from "./station-port.js";

/** The size of STI's table of faults, whose numbers ours take. */
export const FAULT_SLOTS = 77;
export const MAX_LOG_ENTRIES = 100;

// Each list is in the order of STI's numbers.
export const FAULT_STATES = ["inactive", "active", "latched", "fleeting"] as const;
export const KEYING_EVENTS = ["empty", "on", "off", "cancelled", "keyed-again", "inhibited", "allowed"] as const;
export const KEYING_STATES = ["off", "on", "turning-off"] as const;
export const SURVEY_STATES = ["idle", "running", "refused", "finished"] as const;
export const START_REASONS = ["normal", "reset", "update", "crash", "unknown"] as const;
export const TEST_SUFFIXES = ["none", "count", "time", "both"] as const;

export interface ManagedFault {
  id: string;
  index: number;
  state: (typeof FAULT_STATES)[number];
  detail?: string;
  count: number;
  /** 0 unless it is active or latched. */
  standingMs: number;
  /** Before any change by a host. */
  configured: FaultRule;
  /** The parts of its rule that cannot be changed. */
  fixed: FaultChange;
  /** It only mirrors other faults. */
  isDerived?: boolean;
}

export interface KeyingEntry {
  timeMs: number;
  event: (typeof KEYING_EVENTS)[number];
}

export interface KeyingReport {
  state: (typeof KEYING_STATES)[number];
  onMs: number;
  idleMs: number;
  totalOnMs: number;
  /** Newest first. */
  log: readonly KeyingEntry[];
}

export interface TestPageSettings {
  text: string;
  type: "alpha" | "numeric";
  capcode: number;
  mode: Mode;
  suffix: (typeof TEST_SUFFIXES)[number];
  intervalMs: number;
  /** 0 for until it is stopped. */
  durationMs: number;
}

export interface SurveyPort {
  readonly settings: TestPageSettings;
  readonly state: (typeof SURVEY_STATES)[number];
  /** Both reject with a PagewaveError if the page, or the first one, is refused. */
  sendOne(source: string): Promise<void>;
  start(source: string): Promise<void>;
  stop(): void;
}

/** What is not known is undefined. */
export interface Sensor {
  name: string;
  value?: number;
  lowest?: number;
  highest?: number;
}

/** Its controls refuse with a PagewaveError. */
export interface ManagementPort {
  readonly name: string;
  readonly hosts: readonly CommonConfig[];
  readonly survey: SurveyPort;
  nowMs(): number;
  run(): { uptimeMs: number; lifetimeMs: number; startReason: (typeof START_REASONS)[number] };
  /** How the default channel sends. Undefined in a station that only listens. */
  transmitChannel(): { deviationHz(mode: Mode): number; configuredMode: Mode; configuredOffsetHz: number } | undefined;
  keying(): KeyingReport;
  isInhibited(): boolean;
  /** Unlike the console's, it outlasts a restart only if the settings are saved. */
  setInhibit(isInhibited: boolean): void;
  queueDepth(): number;
  faults(): ManagedFault[];
  /** Each time that one became active, newest first. */
  faultHistory(): { timeMs: number; index: number }[];
  eraseFaultHistory(): void;
  clearFaults(): void;
  setFaultCount(index: number, count: number): void;
  sensors(): Sensor[];
  resetSensorExtremes(): void;
  /** After any change of a fault or of standby, among others. The returned function unsubscribes. */
  onChange(listener: () => void): () => void;
  /** Small values that outlast a restart. */
  keep(name: string, value: unknown): void;
  kept<Value>(name: string): Value | undefined;
}
