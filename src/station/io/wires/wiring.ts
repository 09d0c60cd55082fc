/** Joins points to their devices, and keeps those open. Every output reaches its driver through `write`. */
import { Backoff } from "../../../common/backoff.js";
import { messageOf, PagewaveError } from "../../../common/errors.js";
import { Timer } from "../../../common/timer.js";
import { SUPPLY_INPUT, TEMPERATURE_INPUT } from "../../../hosts/io-port.js";
import type { Unit } from "../air/unit.js";
import type { PointKind } from "../types.js";
import type { OpenDevice, WireEnd } from "./driver.js";
import { WIRE_DRIVERS } from "./index.js";
import { type WiredPoint, wiredPoints } from "./wired-points.js";

const MAX_RETRY_MS = 10_000;

interface Point extends WiredPoint {
  /** Runs out when no reading has come for `stale_after_s`. */
  silence: Timer;
  isSilent?: boolean;
}

interface Device {
  points: Point[];
  open?: OpenDevice;
  problem?: string;
  retry: Timer;
  backoff: Backoff;
  /** Its closing or opening that is under way. */
  turn: Promise<void>;
}

type PointId = Pick<WiredPoint, "kind" | "number">;

const isOutput = ({ kind }: PointId): boolean => kind === "output" || kind === "analog-output";

/** Its number among inputs 1 to 11, if it is one of them. */
function inputNumber({ kind, number }: PointId): number | undefined {
  const numbers: Partial<Record<PointKind, number>> = {
    input: number,
    supply: SUPPLY_INPUT,
    "analog-input": SUPPLY_INPUT + number,
  };
  return numbers[kind];
}

export class Wiring {
  private readonly devices: Device[];
  private isClosed = false;

  constructor(private readonly unit: Unit) {
    const { clock, config, outputs } = unit;
    const devices = new Map<string, Device>();
    for (const point of wiredPoints(config.io)) {
      const key = `${point.wire.scheme}:${point.wire.device}`;
      const device = devices.get(key) ?? {
        ...{ points: [], retry: new Timer(clock) },
        ...{ backoff: new Backoff(MAX_RETRY_MS), turn: Promise.resolve() },
      };
      device.points.push({ ...point, silence: new Timer(clock) });
      devices.set(key, device);
    }
    this.devices = [...devices.values()];
    outputs.on("change", (kind, number) => this.write({ kind, number }));
  }

  /** A device that cannot be opened at start is taken for a mistake; one that is lost later is waited for. */
  async open(): Promise<void> {
    for (const device of this.devices) {
      await this.openDevice(device).catch((error: unknown) => {
        throw new PagewaveError(`io: ${device.points.map(({ label }) => label).join(", ")}: ${messageOf(error)}`);
      });
      for (const point of device.points) this.expectReading(device, point);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    const closeOne = async (device: Device): Promise<void> => {
      device.retry.clear();
      for (const { silence } of device.points) silence.clear();
      await device.turn;
      await device.open?.close();
    };
    await Promise.all(this.devices.map(closeOne));
  }

  wireOf(kind: PointKind, number: number): string | undefined {
    return this.find({ kind, number })?.point.wire.text;
  }

  problemOf(kind: PointKind, number: number): string | undefined {
    const { device, point } = this.find({ kind, number }) ?? {};
    return device?.problem ?? (point?.isSilent ? `no reading for ${point.stale_after_s} s` : undefined);
  }

  /** Gives the model a reading, from a wire or in place of one. */
  deliver(point: PointId, value: number, cause: string): void {
    const { inputs, signals } = this.unit;
    const number = inputNumber(point);
    if (number) return inputs.take(number, value, cause);
    inputs.takeTemperature(value);
    signals.followTemperature(value);
  }

  writeAll(): void {
    for (const point of this.devices.flatMap(({ points }) => points).filter(isOutput)) this.write(point);
  }

  private write(id: PointId): void {
    const { device, point } = this.find(id) ?? {};
    if (point) device?.open?.write(point.wire.line, this.valueOf(point, "now"));
  }

  private valueOf({ kind, number, invert = false }: Point, state: "now" | "safe"): number {
    const { outputs, config } = this.unit;
    const isSafe = state === "safe";
    if (kind === "output") return Number((isSafe ? outputs.safeState(number) : outputs.digital[number - 1]) !== invert);
    return outputs.rawValue(number, isSafe ? config.io.analog_output[number - 1].safe : undefined);
  }

  private find({ kind, number }: PointId): { device: Device; point: Point } | undefined {
    for (const device of this.devices) {
      const point = device.points.find((each) => each.kind === kind && each.number === number);
      if (point) return { device, point };
    }
    return undefined;
  }

  private async openDevice(device: Device): Promise<void> {
    const { clock, config } = this.unit;
    const { scheme, device: name } = device.points[0].wire;
    const ends = device.points.map((point): WireEnd => ({
      ...{ line: point.wire.line, use: point.use, pull: point.pull },
      safeValue: isOutput(point) ? this.valueOf(point, "safe") : undefined,
      onValue: (value) => {
        this.expectReading(device, point);
        this.deliver(point, point.invert ? 1 - value : value, point.wire.text);
      },
    }));
    device.open = await WIRE_DRIVERS[scheme].open(name, ends, {
      clock,
      mqttUrl: config.io.mqtt_url,
      lost: (problem) => device.open && this.reopenLater(device, problem),
      setProblem: (problem) => this.setProblem(device, problem),
    });
  }

  private reopenLater(device: Device, problem: string): void {
    const { open } = device;
    if (this.isClosed) return;
    device.open = undefined;
    device.turn = device.turn.then(() => open?.close());
    this.setProblem(device, problem);
    const reopen = async (): Promise<void> => {
      await this.openDevice(device);
      device.backoff.reset();
      this.setProblem(device);
      for (const point of device.points.filter(isOutput)) this.write(point);
    };
    device.retry.set(device.backoff.nextMs(), () => {
      device.turn = device.turn.then(reopen).catch((error: unknown) => this.reopenLater(device, messageOf(error)));
    });
  }

  private expectReading(device: Device, point: Point): void {
    if (!point.stale_after_s || this.isClosed) return;
    const setSilent = (isSilent: boolean): void => {
      point.isSilent = isSilent;
      this.showHealth(device);
    };
    point.silence.set(1000 * point.stale_after_s, () => setSilent(true));
    if (point.isSilent) setSilent(false);
  }

  private setProblem(device: Device, problem?: string): void {
    if (device.problem === problem || this.isClosed) return;
    device.problem = problem;
    this.showHealth(device);
  }

  private showHealth({ points }: Device): void {
    const { faults, inputs, inputPages, events } = this.unit;
    for (const point of points) {
      const { kind, number, label, wire } = point;
      const problem = this.problemOf(kind, number);
      if (problem) faults.raise("wire-lost", `${label} (${wire.text}): ${problem}`, label);
      else faults.resolve("wire-lost", label);
      // An input that shares its pin tells whether the output has really closed.
      if (kind === "output") inputs.judge(number, `the wire of output ${number}`);
      const input = inputNumber(point);
      if (problem && kind === "temperature") inputs.markStale(TEMPERATURE_INPUT);
      if (!problem || !input) continue;
      inputs.markStale(input);
      inputPages.releaseHeld(input);
    }
    events.emit("io");
  }
}
