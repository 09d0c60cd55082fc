import type { Clock } from "../../../common/clock.js";

export type WireUse = "input" | "output" | "analog";

/** Points on one device are opened together. */
export interface Address {
  device: string;
  line: string;
}

/** One point, as its driver sees it. Digital values are 0 and 1. */
export interface WireEnd {
  line: string;
  use: WireUse;
  /** Set for an output: what it carries from the moment that it is opened, and what it should be left at. */
  safeValue?: number;
  pull?: "up" | "down" | "none";
  onValue(value: number): void;
}

export interface WireServices {
  clock: Clock;
  mqttUrl?: string;
  /** The device has failed. It will be closed, and opened again. */
  lost(problem: string): void;
  /** For a device that recovers by itself: what is wrong, and nothing once it works. */
  setProblem(problem?: string): void;
}

export interface OpenDevice {
  /** Never throws: a failure goes to `lost` or `setProblem`. */
  write(line: string, value: number): void;
  /** Waits for what has been written. Never rejects. */
  close(): Promise<void>;
}

export interface WireDriver {
  /** An example for each use that it has. */
  forms: Partial<Record<WireUse, string>>;
  /** Takes what follows the scheme and its colon. */
  parse(text: string, use: WireUse): Address | undefined;
  /** Rejects with a PagewaveError that names the cause and the cure. */
  open(device: string, ends: WireEnd[], services: WireServices): Promise<OpenDevice>;
}

/** How often the lines of a GPIO chip or a serial port are read. */
export const POLL_MS = 10;
