/** The inputs and outputs as the console and the HTTP API see them. */
import type { IoPort, UnitState } from "../../hosts/io-port.js";

/** The origin of the jobs that inputs, replies and telemetry make. */
export const IO_ORIGIN = "i/o";

export const SENSORS = ["supply", "temperature"] as const;
export type Sensor = (typeof SENSORS)[number];

export type PointKind = "input" | "output" | "analog-input" | "analog-output" | Sensor;

/** One entry of the change log. */
export interface IoEvent {
  time: string;
  kind: PointKind | "alert" | "prompt";
  /** Of the point, or the id of the alert or prompt. */
  number: number;
  name?: string;
  /** What it became. */
  value: boolean | number | string;
  cause: string;
}

interface Point {
  number: number;
  name?: string;
  wire?: string;
  /** What is wrong with its wire. */
  problem?: string;
  /** Of its last change. */
  since?: string;
  cause?: string;
}

export interface DigitalPoint extends Point {
  on: boolean;
}

export interface OutputPoint extends DigitalPoint {
  safe: boolean;
  enabled: boolean;
  follows: string[];
  /** When a timed output goes back to its safe state. */
  until?: string;
}

export interface AnalogPoint extends Point {
  /** Left out until it has been measured. */
  value?: number;
  /** By its thresholds, if it has any and has passed one. */
  on?: boolean;
}

export interface Alert {
  id: number;
  time: string;
  capcode: number;
  text: string;
}

/** A page that asks the operator to accept it. */
export interface Prompt extends Alert {
  ticket: string;
  title: string;
}

export interface SlaveState extends UnitState {
  id: number;
}

export interface IoReport {
  unitId: string;
  control: string[];
  inputs: DigitalPoint[];
  outputs: OutputPoint[];
  analogInputs: AnalogPoint[];
  analogOutputs: AnalogPoint[];
  /** In volts. */
  supply: AnalogPoint;
  /** In °C. */
  temperature: AnalogPoint;
  slaves: SlaveState[];
  /** Not yet acknowledged, oldest first. */
  alerts: Alert[];
  /** Times that they have been repeated. */
  reminders: number;
  prompts: Prompt[];
}

/** What is refused throws a PagewaveError. */
export interface OperatorIo extends Pick<IoPort, "drive"> {
  report(): IoReport;
  /** Newest first. */
  history(limit: number): IoEvent[];
  /** Gives a reading to a point that has no wire: 0 or 1 for a digital one. */
  setInput(kind: "input" | "analog-input" | Sensor, number: number, value: number, cause: string): void;
  /** All of them, or one. False if there is no such alert. */
  acknowledgeAlerts(cause: string, id?: number): boolean;
  /** False if there is no such prompt. */
  answerPrompt(id: number, accepts: boolean, cause: string): boolean;
}
