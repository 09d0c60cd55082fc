/** What a WTE TReX does with a page: output control, telemetry and replies. */
import type { Page } from "../../../codec/page.js";
import { Master } from "./master.js";
import { Reporter } from "./reporter.js";
import { Responder } from "./responder.js";
import type { Unit } from "./unit.js";
import { type Command, controlStringsIn, flawedStringsIn } from "./wte-strings.js";

const numberOf = (id: string): number | undefined => (/^\d+$/.test(id) ? Number(id) : undefined);

export class WteUnit {
  readonly responder: Responder;
  readonly reporter: Reporter;
  readonly master: Master;

  constructor(private readonly unit: Unit) {
    this.responder = new Responder(unit);
    this.reporter = new Reporter(unit);
    this.master = new Master(unit);
  }

  /** False if the page must get no reply: its strings are all for other units, or one for this unit makes no sense. */
  heard({ text }: Page, cause: string): boolean {
    const [strings, flawed] = [controlStringsIn(text), flawedStringsIn(text)];
    const taken = strings.filter((string) => {
      if ("report" in string) return this.master.take(numberOf(string.id) ?? 0, string.report);
      const isOurs = this.isOurs(string.id);
      if (isOurs) this.obey(string.command, cause);
      return isOurs;
    });
    const isFlawed = flawed.some(({ id }) => this.isOurs(id));
    if (isFlawed) this.unit.report(`warning: ${cause} is not understood; expected a string such as [[ID]14-2]`);
    return !isFlawed && (taken.length > 0 || strings.length + flawed.length === 0);
  }

  close(): void {
    this.responder.close();
    this.reporter.stop();
    this.master.close();
  }

  /** In telemetry a number is matched against the local ID alone: every unit's name is 01 until it is changed. */
  private isOurs(id: string): boolean {
    const { unitId, telemetry } = this.unit.current();
    const hasNumber = telemetry.role !== "off" && telemetry.role !== "serial-link";
    return hasNumber && numberOf(id) !== undefined ? numberOf(id) === telemetry.localId : id === unitId;
  }

  private obey(command: Command, cause: string): void {
    const { unit } = this;
    const isSlave = unit.current().telemetry.role === "slave";
    if (isSlave && command.toSlave === "restart") unit.restart(cause);
    unit.outputs.drive(command, cause);
    if (isSlave && command.toSlave) this.reporter.changed();
  }
}
