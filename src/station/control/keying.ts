/** What every burst has from key-up to key-down, whatever it carries. */
import type { EventEmitter } from "node:events";
import type { Clock } from "../../common/clock.js";
import { PermitLapse } from "../../radio/permit.js";
import type { BurstSink, TransmitOptions } from "../../radio/sink-types.js";
import type { Faults } from "../faults.js";
import type { Settings } from "../settings.js";
import type { StationEvents } from "../types.js";

/** A station that shares an antenna keys only by leave of this. */
export interface AirGate {
  mayKeyUp(): boolean;
  /** How much longer a burst may last if nothing more is heard of this process. */
  permittedMs(): number;
}

export interface KeyingParts {
  sink: BurstSink;
  faults: Faults;
  settings: Settings;
  events: EventEmitter<StationEvents>;
  clock: Clock;
  gate?: AirGate;
}

export interface Ending {
  airMs: number;
  /** Whether it ran to its end. */
  isWhole: boolean;
  /** Whether it used all the time that it was given, and left some of its load for later. */
  isCutShort?: boolean;
  /** What the radio failed with, if it did. */
  error?: unknown;
}

export abstract class Keying<Parts extends KeyingParts = KeyingParts> {
  /** Resolves once the radio is unkeyed and what it carried is dealt with. It never rejects. */
  abstract readonly ended: Promise<Ending>;
  abstract readonly carries: "pages" | "alarms" | "bits" | "test";
  private readonly cutOffSwitch = new AbortController();
  private readonly giveWaySwitch = new AbortController();
  private keyedMs?: number;
  private cancelTimeout?: () => void;

  constructor(protected readonly parts: Parts) {}

  cutOff(reason: string): void {
    this.cutOffSwitch.abort(new Error(reason));
  }

  /** Ends it as soon as it can be ended in good order. */
  giveWay(): void {
    this.giveWaySwitch.abort();
  }

  /** Ends it as soon as that cuts no page. */
  abstract windUp(): void;

  protected transmitOptions(frequencyHz: number, plannedMs?: number): TransmitOptions {
    const { clock, settings, events, gate } = this.parts;
    const keyed = (): void => {
      const timeoutMs = settings.transmitTimeoutMs;
      this.keyedMs = clock.monotonicMs();
      if (timeoutMs > 0) this.cancelTimeout = clock.after(timeoutMs, () => this.timeOut(timeoutMs));
      events.emit("keying", "on", plannedMs);
    };
    const signals = { signal: this.cutOffSwitch.signal, giveWay: this.giveWaySwitch.signal };
    return { frequencyHz, ...signals, keyed, permittedMs: gate && (() => gate.permittedMs()) };
  }

  /** Call when the sink is done, with what it threw if it did. */
  protected unkeyed(thrown?: { error: unknown }): Ending {
    const { clock, events } = this.parts;
    const { signal } = this.cutOffSwitch;
    this.cancelTimeout?.();
    if (this.keyedMs !== undefined) events.emit("keying", thrown ? "cancelled" : "off");
    const airMs = this.keyedMs === undefined ? 0 : clock.monotonicMs() - this.keyedMs;
    const wasCutOff = thrown?.error instanceof PermitLapse || (signal.aborted && thrown?.error === signal.reason);
    return { airMs, isWhole: !thrown, error: wasCutOff ? undefined : thrown?.error };
  }

  protected noteUnderruns(underruns: number): void {
    const { faults } = this.parts;
    if (underruns === 0) return faults.resolve("underrun");
    faults.raise("underrun", "samples reached the radio too late; lower transmitter.rate or the load on this machine");
    // The cause lies in the past, so a latched fault can be cleared without waiting for a burst that it may forbid.
    if (faults.inhibitTransmit()) faults.resolve("underrun");
  }

  private timeOut(timeoutMs: number): void {
    const { faults } = this.parts;
    this.cutOff("cut off by the transmit timeout");
    faults.raise("transmit-timeout", `keyed for over ${timeoutMs / 1000} s; nothing is sent until this is cleared`);
    faults.resolve("transmit-timeout");
  }
}
