/** The station's inputs and outputs, as the host protocols read and drive them. Points are numbered from 1. */
import type { PageRequest } from "./station-port.js";

export const DIGITAL_POINTS = 8;
export const ANALOG_POINTS = 2;
/** Inputs 9, 10 and 11 are the supply and the two analogue inputs, as their thresholds judge them. */
export const SUPPLY_INPUT = 9;
export const ALL_INPUTS = SUPPLY_INPUT + ANALOG_POINTS;
/** What stands for the temperature in a list of inputs. */
export const TEMPERATURE_INPUT = ALL_INPUTS + 1;
export const MAX_COUNTS = 1023;
export const MAX_SLAVES = 10;

/** Its text may hold macros. A `local` page is written to the host ports and not transmitted. */
export interface IoPage extends PageRequest {
  local?: boolean;
}

/** What an input does on turning on, or off. */
export interface EdgeSettings {
  enabled: boolean;
  page: IoPage | null;
  /** 0 to 9. With 0 nothing is sent, and a mirror leaves the input out. */
  sends: number;
  gapMs: number;
  /** How long the new level must last. */
  debounceMs: number;
  /** Sent again with each periodic page, while the input is in this state. */
  withWatchdog: boolean;
  /** Sent at start, if the input is found in this state. */
  atStart: boolean;
  rapid: boolean;
  /** Rapid, and repeated until the input leaves this state. Only one edge of an input can have it. */
  whileHeld: boolean;
}

/** On is a closed contact, or a value at or over the high threshold. Off is open, or at or under the low one. */
export interface InputSettings {
  on: EdgeSettings;
  off: EdgeSettings;
  /** The state assumed at start: finding the other one is then an edge. */
  initial: "read" | "on" | "off";
}

export interface OutputSettings {
  /** A disabled output keeps its safe state. */
  enabled: boolean;
  /** How long it stays out of its safe state; 0 latches. */
  holdMs: number;
  /** `alert`, `busy`, `fault` or the id of one. An output that follows any takes no commands. */
  follows: string[];
}

export interface Limits {
  low: number;
  high: number;
}

export interface TelemetrySettings {
  /** The model does nothing for `serial-link`, which is the hosts' business. */
  role: "off" | "serial-link" | "mirror" | "slave" | "master";
  /** Of a master: 0 to MAX_SLAVES, with consecutive IDs from `remoteId`. */
  slaves: number;
  /** 1 to 255. */
  localId: number;
  remoteId: number;
  /** 0 reports changes only. */
  refreshMs: number;
}

/** A plain value: change a copy and hand it back. */
export interface IoSettings {
  unitId: string;
  /** Where replies and telemetry go. With no capcode, a reply goes to the capcode and mode of its request. */
  replyTo: Partial<Pick<PageRequest, "capcode" | "mode" | "function" | "channelWidthHz" | "channel">>;
  /** ALL_INPUTS of them. */
  inputs: InputSettings[];
  /** For the supply in volts, then each analogue input in scaled counts. Null judges nothing. */
  thresholds: (Limits | null)[];
  outputs: OutputSettings[];
  /** The raw values that stand for 0 and MAX_COUNTS. */
  analogInputScales: Limits[];
  analogOutputScales: Limits[];
  /** How often an alert repeats until it is acknowledged; 0 for never. */
  alertRepeatMs: number;
  telemetry: TelemetrySettings;
}

/** This station's points, or a master's copy of a slave's. */
export interface UnitState {
  /** DIGITAL_POINTS of each, debounced. */
  inputs: boolean[];
  outputs: boolean[];
  /** ANALOG_POINTS of each, 0 to MAX_COUNTS. */
  analogInputs: number[];
  analogOutputs: number[];
  /** Left out until something has measured them, and while they are lost. */
  supplyVolts?: number;
  temperatureC?: number;
  /**
   * The inputs, and TEMPERATURE_INPUT, whose wire has failed, has gone silent or has yet to give a reading. What
   * `inputs` and `analogInputs` hold for them is not a measurement.
   */
  lost: number[];
  /** Until the link counts as failed; 0 once it has, or if it is not watched. */
  linkSecondsLeft: number;
  /** Of a slave: it has yet to report, or its link has failed. */
  isSilent?: boolean;
  /** Of a slave's last report. Until its first, all of its points read as off and 0. */
  heardAt?: string;
}

/** Undefined while it is lost. `index` counts from 0. */
export const analogReading = ({ analogInputs, lost }: UnitState, index: number): number | undefined =>
  lost.includes(SUPPLY_INPUT + 1 + index) ? undefined : analogInputs[index];

/** Bit 0 is input 1. */
export const lostBits = (lost: number[]): number => lost.reduce((bits, number) => bits | (1 << (number - 1)), 0);

/** Values by the number of their point. */
export interface OutputChange {
  digital?: Record<number, boolean>;
  /** Clamped to 0 to MAX_COUNTS. */
  analog?: Record<number, number>;
}

/**
 * `unit` is 0 for this station, and 1 to MAX_SLAVES for a master's slaves. `cause` goes in the log: name the host.
 * What is refused throws a PagewaveError and changes nothing.
 */
export interface IoPort {
  /** Undefined for a slave that this station does not have. */
  state(unit?: number): UnitState | undefined;
  /** Inputs 9 to 11: null between the thresholds, or with none. */
  thresholdStates(): (boolean | null)[];
  /**
   * A timed output starts its time again. A change to one that is disabled or follows a signal is refused. A slave's
   * are sent on the air, and its copy changes when it reports.
   */
  drive(change: OutputChange, cause: string, unit?: number): void;
  /** Asks a slave to restart, or to report now. */
  commandSlave(unit: number, command: "restart" | "report"): void;
  /**
   * Acts on Salcom relay strings as if they had been heard, whatever `io.control` says. Throws if there is none, and
   * also, having done the rest, if an output takes no commands.
   */
  relay(text: string, cause: string): void;
  /** Fills in `**01` to `**07`. Without `ticket`, `**01` takes the next of the station's own. */
  expandMacros(text: string, ticket?: string): string;
  /** What `**07` stands for. */
  setPosition(text: string): void;
  /** ACK and ACC replies that this station makes, and the texts of `local` pages. The result unsubscribes. */
  onHostText(listener: (text: string) => void): () => void;
  /** Called after each restart, whoever asked for it. The result unsubscribes. */
  onRestart(listener: () => void): () => void;
  acknowledgeAlerts(cause: string): void;
  settings(): IoSettings;
  /** Cheap enough to ask for every line, as a copy of the settings is not. */
  telemetryRole(): TelemetrySettings["role"];
  /** Applies all of the change or none. It acts at once, and is lost at a restart unless saved. */
  changeSettings(change: Partial<IoSettings>): void;
  saveSettings(): void;
  /** Returns the settings to those of the configuration file, without saving. */
  restoreDefaults(): void;
  /** As at power-up: the saved settings, every output safe, and the start pages. */
  restart(cause: string): void;
}
