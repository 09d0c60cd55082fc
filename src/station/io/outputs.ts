/** The state of every output. Each change goes through `set` or `setAnalog`, which tell the wires and the log. */
import { EventEmitter } from "node:events";
import { PagewaveError } from "../../common/errors.js";
import { Timer } from "../../common/timer.js";
import { ANALOG_POINTS, DIGITAL_POINTS, MAX_COUNTS, type OutputChange } from "../../hosts/io-port.js";
import { clampCounts } from "./inputs.js";
import type { IoParts } from "./parts.js";

interface OutputEvents {
  change: [kind: "output" | "analog-output", number: number, cause: string];
}

/** What commands asked of the outputs, whether or not that changed anything. */
export interface Commanded extends Required<OutputChange> {
  /** Why some were left in another state than was asked. */
  refusals: string[];
}

export const entriesOf = <Value>(values: Record<number, Value> = {}): [number, Value][] =>
  Object.entries(values).map(([number, value]) => [Number(number), value]);

/** Throws unless every point exists and every value is one. */
export function checkChange({ digital, analog }: OutputChange): void {
  const exists = (number: number, count: number): boolean => Number.isInteger(number) && number >= 1 && number <= count;
  if (!entriesOf(digital).every(([number]) => exists(number, DIGITAL_POINTS))) {
    throw new PagewaveError(`the outputs are 1 to ${DIGITAL_POINTS}`);
  }
  if (!entriesOf(analog).every(([number, value]) => exists(number, ANALOG_POINTS) && !Number.isNaN(value))) {
    throw new PagewaveError(`the analogue outputs are 1 to ${ANALOG_POINTS}, and take a number`);
  }
}

export class Outputs extends EventEmitter<OutputEvents> {
  readonly digital: boolean[];
  readonly analog: number[];
  private readonly holds: Timer[];
  private readonly runOut = new Set<number>();
  private readonly signals = new Set<string>();
  private isRunning = false;
  private tracked?: Commanded;

  constructor(private readonly parts: IoParts) {
    super();
    const { output, analog_output } = parts.config.io;
    this.digital = output.map(({ number }) => this.safeState(number));
    this.analog = analog_output.map(({ safe }) => safe);
    this.holds = output.map(() => new Timer(parts.clock));
  }

  start(): void {
    this.isRunning = true;
    for (const signal of this.signals) this.pulse(signal, signal);
  }

  /** Every output takes its safe state, and keeps it until the next start. */
  stop(cause: string): void {
    this.makeSafe(cause, () => true);
    this.isRunning = false;
  }

  linkFailed(): void {
    this.makeSafe("the link failed", ({ safe_on_link_fail }) => safe_on_link_fail);
  }

  safeState(number: number): boolean {
    return this.parts.config.io.output[number - 1].safe === "on";
  }

  heldForMs(number: number): number {
    return this.holds[number - 1].leftMs;
  }

  /** Whether the end of its time is the last thing to have moved it. */
  hasRunOut(number: number): boolean {
    return this.runOut.has(number);
  }

  /** What an analogue output's wire carries. */
  rawValue(number: number, counts = this.analog[number - 1]): number {
    const { low, high } = this.parts.current().analogOutputScales[number - 1];
    return Math.round(1000 * (low + ((high - low) * counts) / MAX_COUNTS)) / 1000;
  }

  /** Why an output takes no commands, if it does not. */
  private refusal(number: number): string | undefined {
    const { enabled, follows } = this.parts.current().outputs[number - 1];
    if (!this.isRunning) return "the station is starting or stopping";
    if (!enabled) return `output ${number} is disabled`;
    return follows.length > 0 ? `output ${number} follows ${follows.join(" and ")}, and takes no commands` : undefined;
  }

  /** An output that takes no commands is no reason to refuse one that asks for the state that it is in. */
  refusalsOf({ digital }: OutputChange): string[] {
    return entriesOf(digital).flatMap(
      ([number, on]) => (on !== this.digital[number - 1] && this.refusal(number)) || [],
    );
  }

  /** Runs `action`, and gives its result with all that it drove. */
  track<Result>(action: () => Result): [Result, Commanded] {
    const commanded = (this.tracked = { digital: {}, analog: {}, refusals: [] });
    try {
      return [action(), commanded];
    } finally {
      this.tracked = undefined;
    }
  }

  /** Passes over those that take no commands. */
  drive({ digital, analog }: OutputChange, cause: string): void {
    if (!this.isRunning) return;
    if (this.tracked) {
      Object.assign(this.tracked.digital, digital);
      Object.assign(this.tracked.analog, analog);
      this.tracked.refusals.push(...this.refusalsOf({ digital }));
    }
    for (const [number, on] of entriesOf(digital)) if (!this.refusal(number)) this.set(number, on, cause);
    for (const [number, value] of entriesOf(analog)) this.setAnalog(number, clampCounts(value), cause);
  }

  setSignal(signal: string, isPresent: boolean): void {
    if (this.signals.has(signal) === isPresent) return;
    if (isPresent) {
      this.signals.add(signal);
      return this.pulse(signal, signal);
    }
    this.signals.delete(signal);
    for (const number of this.followersOf(signal)) {
      if (!this.hasSignal(number)) this.set(number, this.safeState(number), `${signal} ended`);
    }
  }

  /** Takes the outputs that follow a signal out of their safe state, and starts the time of timed ones again. */
  pulse(signal: string, cause: string): void {
    for (const number of this.followersOf(signal)) this.set(number, !this.safeState(number), cause);
  }

  /** Call with the numbers of the outputs whose settings have changed. */
  followSettings(numbers: number[], wasFollowing: (number: number) => boolean): void {
    if (!this.isRunning) return;
    for (const number of numbers) {
      const { enabled, follows } = this.parts.current().outputs[number - 1];
      const isCommanded = enabled && follows.length === 0 && !wasFollowing(number);
      const isActive = enabled && this.hasSignal(number);
      const on = isCommanded ? this.digital[number - 1] : isActive !== this.safeState(number);
      this.set(number, on, "its settings changed");
    }
  }

  private followersOf(signal: string): number[] {
    const { outputs } = this.parts.current();
    if (!this.isRunning) return [];
    return outputs.flatMap(({ enabled, follows }, index) => (enabled && follows.includes(signal) ? [index + 1] : []));
  }

  private hasSignal(number: number): boolean {
    return this.parts.current().outputs[number - 1].follows.some((signal) => this.signals.has(signal));
  }

  private makeSafe(cause: string, isMeant: (output: { safe_on_link_fail: boolean }) => boolean): void {
    const { output, analog_output } = this.parts.config.io;
    for (const { number } of output.filter(isMeant)) this.set(number, this.safeState(number), cause);
    for (const { number, safe } of analog_output.filter(isMeant)) this.setAnalog(number, safe, cause);
  }

  private set(number: number, on: boolean, cause: string): void {
    const { current, config, log, events } = this.parts;
    const { holdMs } = current().outputs[number - 1];
    const hold = this.holds[number - 1];
    const wasTimed = hold.isSet;
    hold.clear();
    this.runOut.delete(number);
    if (holdMs > 0 && on !== this.safeState(number)) {
      hold.set(holdMs, () => {
        this.set(number, !on, `its ${holdMs / 1000} s ran out`);
        this.runOut.add(number);
      });
    }
    if (this.digital[number - 1] === on) {
      // The console shows when its time runs out.
      if (wasTimed || hold.isSet) events.emit("io");
      return;
    }
    this.digital[number - 1] = on;
    log.add({ kind: "output", number, name: config.io.output[number - 1].name, value: on, cause });
    this.emit("change", "output", number, cause);
  }

  private setAnalog(number: number, value: number, cause: string): void {
    if (this.analog[number - 1] === value) return;
    this.analog[number - 1] = value;
    const { name } = this.parts.config.io.analog_output[number - 1];
    this.parts.log.add({ kind: "analog-output", number, name, value, cause });
    this.emit("change", "analog-output", number, cause);
  }
}
