/** A SCADA master: its copy of each slave's points, the commands that it sends them, and their link timers. */
import { isDeepStrictEqual } from "node:util";
import { PagewaveError } from "../../../common/errors.js";
import { Timer } from "../../../common/timer.js";
import { ANALOG_POINTS, DIGITAL_POINTS } from "../../../hosts/io-port.js";
import type { SlaveState } from "../types.js";
import { sendTelemetry, telemetryId } from "./reporter.js";
import { Throttle } from "./throttle.js";
import type { Unit } from "./unit.js";
import { type Command, formatCommand, type Report } from "./wte-strings.js";

interface Slave {
  id: number;
  /** Names its pages, and its part in the link fault. */
  name: string;
  copy: Report;
  link: Timer;
  /** All that it has been told and may not have heard yet. */
  command: Command;
  throttle: Throttle;
}

const unheard = (): Report => ({
  inputs: new Array<boolean>(DIGITAL_POINTS).fill(false),
  outputs: new Array<boolean>(DIGITAL_POINTS).fill(false),
  analogInputs: new Array<number>(ANALOG_POINTS).fill(0),
  analogOutputs: new Array<number>(ANALOG_POINTS).fill(0),
  lost: [],
});

export class Master {
  private slaves: Slave[] = [];

  constructor(private readonly unit: Unit) {}

  /** Call at start, and when the settings have changed. */
  start(): void {
    const { role, slaves, remoteId } = this.unit.current().telemetry;
    const ids = Array.from({ length: role === "master" ? slaves : 0 }, (_, index) => remoteId + index);
    for (const slave of this.slaves.filter(({ id }) => !ids.includes(id))) {
      this.stop(slave);
      this.unit.faults.resolve("link-fail", slave.name);
    }
    this.slaves = ids.map((id) => this.slaves.find((slave) => slave.id === id) ?? this.add(id));
  }

  close(): void {
    for (const slave of this.slaves) this.stop(slave);
  }

  states(): SlaveState[] {
    return this.slaves.map(({ id, copy, link }) => ({
      id,
      ...structuredClone(copy),
      isSilent: !copy.heardAt || (this.unit.config.link_fail !== undefined && !link.isSet),
      linkSecondsLeft: Math.ceil(link.leftMs / 1000),
    }));
  }

  /** False if the report is not from one of its slaves. */
  take(id: number, report: Report): boolean {
    const { clock, faults, events } = this.unit;
    const slave = this.slaves.find((each) => each.id === id);
    if (!slave) return false;
    slave.copy = { ...report, heardAt: new Date(clock.now()).toISOString() };
    faults.resolve("link-fail", slave.name);
    this.watch(slave);
    events.emit("io");
    return true;
  }

  /** `index` counts from 1. One page carries all that is outstanding, so an old command never follows a newer one. */
  tell(index: number, command: Command, cause: string): void {
    const { sender, current, config, report } = this.unit;
    const slave = index >= 1 ? this.slaves.at(index - 1) : undefined;
    if (!slave) throw new PagewaveError(`this station has no slave ${index}`);
    if (!config.transmitter || !current().replyTo.capcode) {
      throw new PagewaveError("commands to slaves need a [transmitter] and io.reply_to");
    }
    const isOutstanding = slave.throttle.isPending || sender.isInUse(slave.name);
    const before = isOutstanding && command.toSlave !== "restart" ? slave.command : {};
    const merged = {
      digital: { ...before.digital, ...command.digital },
      analog: { ...before.analog, ...command.analog },
      toSlave: before.toSlave === "restart" ? before.toSlave : (command.toSlave ?? before.toSlave),
    };
    if (isOutstanding && isDeepStrictEqual(merged, slave.command)) return;
    slave.command = merged;
    report(`${slave.name} is sent ${formatCommand(telemetryId(slave.id), command)}: ${cause}`);
    slave.throttle.call();
  }

  private add(id: number): Slave {
    const { unit } = this;
    const name = `slave ${telemetryId(id)}`;
    const send = (): void =>
      sendTelemetry(unit, name, formatCommand(telemetryId(id), slave.command), unit.config.io.telemetry.acknowledge);
    const slave: Slave = {
      ...{ id, name, copy: unheard(), command: {} },
      ...{ link: new Timer(unit.clock), throttle: new Throttle(unit, send) },
    };
    this.watch(slave);
    return slave;
  }

  private watch({ link, name }: Slave): void {
    const { config, faults } = this.unit;
    const seconds = config.link_fail?.timeout_s;
    if (seconds) link.set(1000 * seconds, () => faults.raise("link-fail", `${name} not heard for ${seconds} s`, name));
  }

  private stop({ link, throttle, name }: Slave): void {
    link.clear();
    throttle.clear();
    this.unit.sender.stop(name);
  }
}
