/** Turns readings into the states of inputs 1 to 11:  raw value -> scale -> thresholds -> debounce -> edge. */
import { EventEmitter } from "node:events";
import { Timer } from "../../common/timer.js";
import { ALL_INPUTS, DIGITAL_POINTS, MAX_COUNTS, SUPPLY_INPUT, TEMPERATURE_INPUT } from "../../hosts/io-port.js";
import { type PagingConfig, pagingInputs } from "./config.js";
import type { IoParts } from "./parts.js";

interface Input {
  config: PagingConfig;
  /** As the wire or the operator gave it: 0 or 1, volts, or a value still to be scaled. */
  raw?: number;
  /** Undefined until it is read, and while a value has yet to pass either threshold. */
  on?: boolean;
  /** Its first reading is still to come, and will not be an edge unless another state is assumed. */
  isUnread: boolean;
  /** Its wire has failed since its last reading. */
  isStale: boolean;
  debounce: Timer;
  /** The state that the debounce is timing. */
  coming?: boolean;
}

interface InputEvents {
  edge: [number: number, on: boolean];
  /** The state that it was found in at start. */
  found: [number: number, on: boolean];
  /** A supply, analogue or temperature value has moved, or a wire has failed or come back. */
  reading: [];
}

export const clampCounts = (value: number): number => Math.min(MAX_COUNTS, Math.max(0, Math.round(value)));

export class Inputs extends EventEmitter<InputEvents> {
  temperatureC?: number;
  private isTemperatureStale = false;
  private readonly inputs: Input[];
  private isRunning = false;

  /** `isClosedByOutput` tells whether an input's own output holds it on. */
  constructor(
    private readonly parts: IoParts,
    private readonly isClosedByOutput: (number: number) => boolean,
  ) {
    super();
    const { config, clock } = parts;
    this.inputs = pagingInputs(config.io).map((each) => ({
      ...{ config: each, isUnread: true, isStale: false },
      debounce: new Timer(clock),
    }));
  }

  /** As at power-up. */
  start(): void {
    this.stop();
    this.isRunning = true;
    this.inputs.forEach((input, index) => {
      const { initial } = this.parts.current().inputs[index];
      input.on = initial === "read" ? undefined : initial === "on";
      input.isUnread = true;
      if (!input.config.wire && index < DIGITAL_POINTS) input.raw ??= Number(initial === "on");
    });
    for (const [index, input] of this.inputs.entries()) {
      this.judge(index + 1, "start", false);
      if (!input.config.wire) input.isUnread = false;
    }
    // Only now, since the page of one input may show the others.
    for (const [index, { on, isUnread, debounce }] of this.inputs.entries()) {
      if (on !== undefined && !isUnread && !debounce.isSet) this.emit("found", index + 1, on);
    }
  }

  stop(): void {
    this.isRunning = false;
    for (const { debounce } of this.inputs) debounce.clear();
  }

  isOn(number: number): boolean | undefined {
    return this.inputs[number - 1].on;
  }

  /** Undefined where the state is only assumed, or may be out of date. */
  knownState(number: number): boolean | undefined {
    const { on, isUnread, isStale } = this.inputs[number - 1];
    return isUnread || isStale ? undefined : on;
  }

  /** Those with a wire that has given no reading since the start, or since it last failed. */
  lost(): number[] {
    const temperature = {
      config: this.parts.config.io.temperature,
      raw: this.temperatureC,
      isStale: this.isTemperatureStale,
    };
    return [...this.inputs, temperature].flatMap(({ config, raw, isStale }, index) =>
      isStale || (config.wire && raw === undefined) ? [index + 1] : [],
    );
  }

  /** Volts for the supply, and counts for the analogue inputs. */
  value(number: number): number | undefined {
    const { raw } = this.inputs[number - 1];
    if (raw === undefined || number <= SUPPLY_INPUT) return raw;
    const { low, high } = this.parts.current().analogInputScales[number - SUPPLY_INPUT - 1];
    return clampCounts((MAX_COUNTS * (raw - low)) / (high - low));
  }

  /** Before the debounce. Null between the thresholds, or with nothing to judge. */
  level(number: number): boolean | null {
    const value = this.value(number);
    if (value === undefined) return null;
    if (number <= DIGITAL_POINTS) return value !== 0 || this.isClosedByOutput(number);
    const limits = this.parts.current().thresholds[number - SUPPLY_INPUT];
    if (!limits) return null;
    return value >= limits.high ? true : value <= limits.low ? false : null;
  }

  take(number: number, raw: number, cause: string): void {
    const input = this.inputs[number - 1];
    if (input.raw === raw && !input.isStale) return;
    const isNews = input.isStale || input.raw === undefined || number > DIGITAL_POINTS;
    Object.assign(input, { raw, isStale: false });
    this.judge(number, number > DIGITAL_POINTS ? `${this.value(number)} from ${cause}` : cause);
    if (isNews && this.isRunning) this.emit("reading");
  }

  takeTemperature(temperatureC: number): void {
    this.temperatureC = temperatureC;
    this.isTemperatureStale = false;
    this.emit("reading");
  }

  markStale(number: number): void {
    if (number === TEMPERATURE_INPUT) this.isTemperatureStale = true;
    else this.inputs[number - 1].isStale = true;
    this.emit("reading");
  }

  /** Call when the thresholds or the scales have changed. */
  judgeAll(cause: string): void {
    for (let number = 1; number <= ALL_INPUTS; number++) this.judge(number, cause);
  }

  /** While the inputs are being read together, nothing is announced yet. */
  judge(number: number, cause: string, isAlone = true): void {
    const input = this.inputs[number - 1];
    if (!this.isRunning || input.raw === undefined) return;
    const level = this.level(number);
    const wasUnread = input.isUnread;
    input.isUnread = false;
    if (wasUnread && level !== null && (input.on ?? level) === level) {
      input.on = level;
      this.parts.events.emit("io");
      if (isAlone) this.emit("found", number, level);
    }
    if (level === null || level === input.on) return input.debounce.clear();
    if (input.debounce.isSet && input.coming === level) return;
    const settle = (): void => {
      input.on = level;
      this.parts.log.add({ kind: "input", number, name: input.config.name, value: level, cause });
      this.emit("edge", number, level);
    };
    const { debounceMs } = this.parts.current().inputs[number - 1][level ? "on" : "off"];
    input.coming = level;
    input.debounce.clear();
    if (debounceMs === 0 && isAlone) settle();
    else input.debounce.set(debounceMs, settle);
  }
}
