/** Tells the far end of this station's points, on a change and at each refresh: as a mirror, or as a SCADA slave. */
import { Timer } from "../../../common/timer.js";
import { zeroPadded } from "../../../hosts/ascii.js";
import { ANALOG_POINTS, DIGITAL_POINTS, lostBits, type OutputChange, SUPPLY_INPUT } from "../../../hosts/io-port.js";
import type { Repetition } from "../page-sender.js";
import { Throttle } from "./throttle.js";
import type { Unit } from "./unit.js";
import { formatCommand, formatReport } from "./wte-strings.js";

export const telemetryId = (id: number): string => zeroPadded(id, 2);

export function sendTelemetry(
  unit: Unit,
  slot: string,
  text: string,
  acknowledge: boolean,
  repetition?: Repetition,
): void {
  const { replyTo } = unit.current();
  const { capcode } = replyTo;
  if (!capcode) return unit.report(`warning: the page of ${slot} was not sent: set io.reply_to`);
  unit.sender.send(slot, { ...replyTo, capcode, type: "alpha", text, acknowledge }, repetition);
}

const SLOT = "telemetry";

export class Reporter {
  private readonly throttle: Throttle;
  private readonly refresh: Timer;
  private reportedCounts: (number | undefined)[] = [];
  private reportedLost = 0;
  /** Set by a change, which is worth more trouble than a refresh. */
  private repetition?: Repetition;
  private isRunning = false;

  constructor(private readonly unit: Unit) {
    this.throttle = new Throttle(unit, () => this.send());
    this.refresh = new Timer(unit.clock);
    unit.inputs.on("edge", (number, on) => {
      const { sends, gapMs } = unit.current().inputs[number - 1][on ? "on" : "off"];
      if (number > DIGITAL_POINTS) return;
      if (this.role === "slave") this.changed();
      else if (sends > 0) this.changed({ sends, gapMs });
    });
    unit.inputs.on("found", () => this.changed());
    unit.inputs.on("reading", () => this.hasMoved() && this.changed());
    unit.outputs.on("change", () => this.role === "slave" && this.changed());
  }

  /** Call at start, and when the settings have changed. */
  start(): void {
    this.stop();
    this.isRunning = true;
    this.changed();
  }

  stop(): void {
    this.isRunning = false;
    this.throttle.clear();
    this.refresh.clear();
    this.unit.sender.stop(SLOT);
  }

  changed(repetition: Repetition = {}): void {
    if (!this.isRunning || (this.role !== "mirror" && this.role !== "slave")) return;
    if ((repetition.sends ?? 1) >= (this.repetition?.sends ?? 1)) this.repetition = repetition;
    this.throttle.call();
  }

  private get role(): string {
    return this.unit.current().telemetry.role;
  }

  private isIncluded(number: number, on = true): boolean {
    return this.role === "slave" || this.unit.current().inputs[number - 1][on ? "on" : "off"].sends > 0;
  }

  private counts(): (number | undefined)[] {
    const { inputs } = this.unit;
    const lost = inputs.lost();
    return Array.from({ length: ANALOG_POINTS }, (_, index) => SUPPLY_INPUT + 1 + index).map((number) =>
      this.isIncluded(number) && !lost.includes(number) ? inputs.value(number) : undefined,
    );
  }

  private hasMoved(): boolean {
    const { analog_step } = this.unit.config.io.telemetry;
    const isFar = (value: number | undefined, index: number): boolean =>
      value !== undefined && Math.abs(value - (this.reportedCounts[index] ?? Infinity)) >= analog_step;
    const hasOtherLosses = this.role === "slave" && lostBits(this.unit.inputs.lost()) !== this.reportedLost;
    return hasOtherLosses || this.counts().some(isFar);
  }

  /** Inputs that cannot be read are left out. */
  private mirrored(): OutputChange {
    const change = { digital: {} as Record<number, boolean>, analog: {} as Record<number, number> };
    for (let number = 1; number <= DIGITAL_POINTS; number++) {
      const on = this.unit.inputs.knownState(number);
      if (on !== undefined && this.isIncluded(number, on)) change.digital[number] = on;
    }
    for (const [index, value] of this.counts().entries()) if (value !== undefined) change.analog[index + 1] = value;
    return change;
  }

  private send(): void {
    const { unit, repetition } = this;
    const { role, localId, remoteId, refreshMs } = unit.current().telemetry;
    this.repetition = undefined;
    if (refreshMs > 0) this.refresh.set(refreshMs, () => this.throttle.call());
    // The change before is still being sent, and says the same.
    if (!repetition && unit.sender.isInUse(SLOT)) return;
    this.reportedCounts = this.counts();
    this.reportedLost = lostBits(unit.inputs.lost());
    const text =
      role === "mirror"
        ? formatCommand(telemetryId(remoteId), this.mirrored())
        : formatReport(telemetryId(localId), unit.state());
    sendTelemetry(unit, SLOT, text, repetition !== undefined && unit.config.io.telemetry.acknowledge, repetition);
  }
}
