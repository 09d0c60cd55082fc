/** What a WTE TReX does with a page: output control, telemetry and replies. */
import type { Page } from "../../../codec/page.js";
import { entriesOf } from "../outputs.js";
import { Master } from "./master.js";
import { Reporter } from "./reporter.js";
import { Responder } from "./responder.js";
import type { Unit } from "./unit.js";
import { type Command, controlStringsIn } from "./wte-strings.js";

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

  /** The sender takes a reply to mean that its command was carried out, so one for other units, or that failed, gets none. */
  heard(page: Page, cause: string): void {
    const outcomes = controlStringsIn(page.text).flatMap((string) => {
      if ("report" in string) return this.master.take(numberOf(string.id) ?? 0, string.report) ? [true] : ["other"];
      return [this.isOurs(string.id) ? this.obey(string.command, cause) : "other"];
    });
    if (outcomes.length === 0 || (outcomes.includes(true) && !outcomes.includes(false))) this.responder.heard(page);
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

  /** False if the wire of an output has failed, or none of those named takes commands. */
  private obey(command: Command, cause: string): boolean {
    const { unit } = this;
    const isSlave = unit.current().telemetry.role === "slave";
    if (isSlave && command.toSlave === "restart") unit.restart(cause);
    unit.outputs.drive(command, cause);
    if (isSlave && command.toSlave) this.reporter.changed();
    const [digital, analog] = [entriesOf(command.digital), entriesOf(command.analog)];
    const isRefused =
      digital.length > 0 && analog.length === 0 && digital.every(([number]) => unit.outputs.refusal(number));
    return (
      !isRefused &&
      !digital.some(([number]) => unit.hasWireProblem("output", number)) &&
      !analog.some(([number]) => unit.hasWireProblem("analog-output", number))
    );
  }
}
