/** The one model of a station's inputs and outputs. Wires, on-air protocols, hosts and the console only translate to it. */
import { isDeepStrictEqual } from "node:util";
import type { Page } from "../../codec/page.js";
import { PagewaveError } from "../../common/errors.js";
import { isSameJson } from "../../common/same-json.js";
import {
  ANALOG_POINTS,
  DIGITAL_POINTS,
  type IoPort,
  type IoSettings,
  type OutputChange,
  SUPPLY_INPUT,
  TEMPERATURE_INPUT,
  type UnitState,
} from "../../hosts/io-port.js";
import { Tickets } from "../../hosts/tickets.js";
import type { Verdict } from "../../outputs/rules/page-rules.js";
import { Acknowledgements } from "./acknowledgements.js";
import { ControlGate } from "./air/control-gate.js";
import { actOnRelayStrings } from "./air/salcom.js";
import type { Unit } from "./air/unit.js";
import { WteUnit } from "./air/wte.js";
import { Alerts } from "./alerts.js";
import { ChangeLog } from "./change-log.js";
import { InputPages } from "./input-pages.js";
import { Inputs } from "./inputs.js";
import { expandMacros } from "./macros.js";
import { checkChange, Outputs } from "./outputs.js";
import { PageSender } from "./page-sender.js";
import type { StationParts } from "./parts.js";
import { describePoints } from "./point-report.js";
import { PointSettings } from "./settings.js";
import { Signals } from "./signals.js";
import type { IoEvent, IoReport, OperatorIo } from "./types.js";
import { Wiring } from "./wires/wiring.js";

const upTo = (count: number, first = 1): number[] => Array.from({ length: count }, (_, index) => first + index);

export class StationIo implements IoPort, OperatorIo {
  readonly wiring: Wiring;
  readonly acknowledgements: Acknowledgements;
  private readonly unit: Unit;
  private readonly pointSettings: PointSettings;
  private readonly alerts: Alerts;
  private readonly wte: WteUnit;
  private readonly gate: ControlGate;
  private readonly hostListeners = new Set<(text: string) => void>();
  private readonly restartListeners = new Set<() => void>();
  private readonly tickets = new Tickets();
  private position?: string;
  private isRunning = false;

  constructor(station: StationParts) {
    this.pointSettings = new PointSettings(station);
    const parts = { ...station, current: () => this.pointSettings.current, log: new ChangeLog(station) };
    const sharesPin = (number: number): boolean => station.config.io.input[number - 1].with_output;
    const outputs = new Outputs(parts);
    const inputs = new Inputs(parts, (number) => sharesPin(number) && this.isClosed(number));
    this.acknowledgements = new Acknowledgements(parts);
    const toHosts = (text: string): void => this.toHosts(text);
    const sender = new PageSender(parts, this.acknowledgements, toHosts);
    this.unit = {
      ...{ ...parts, inputs, outputs, sender, toHosts },
      signals: new Signals(parts, outputs),
      inputPages: new InputPages(parts, inputs, sender, (text) => this.expandMacros(text)),
      state: () => this.ownState(),
      restart: (cause) => this.restart(cause),
      hasWireProblem: (kind, number) => this.wiring.problemOf(kind, number) !== undefined,
    };
    this.wiring = new Wiring(this.unit);
    this.alerts = new Alerts(parts, outputs);
    this.wte = new WteUnit(this.unit);
    this.gate = new ControlGate(this.unit, this.wte, this.acknowledgements);
    outputs.on("change", (kind, number) => {
      if (kind === "output" && sharesPin(number)) inputs.judge(number, `output ${number}`);
    });
    inputs.on("reading", () => station.events.emit("io"));
  }

  start(): void {
    const { report, settings } = this.unit;
    const { overridden, current } = this.pointSettings;
    if (overridden.length > 0) report(`I/O settings saved by a host override the file: ${overridden.join(", ")}`);
    const usesWatchdog = current.inputs.some(({ on, off }) => on.withWatchdog || off.withWatchdog);
    if (usesWatchdog && settings.current.periodicIntervalMs === 0) {
      report("warning: inputs with with_watchdog are not sent again, since there is no [periodic] interval");
    }
    this.isRunning = true;
    this.acknowledgements.start();
    this.powerUp();
  }

  isInputOn(number: number): boolean {
    return this.unit.inputs.isOn(number) ?? false;
  }

  /** Every output takes its safe state, and nothing acts any more. */
  stop(): void {
    const { inputs, outputs, sender, signals, log } = this.unit;
    this.isRunning = false;
    inputs.stop();
    this.wte.close();
    this.alerts.close();
    outputs.stop("the station stopped");
    sender.close();
    signals.close();
    this.acknowledgements.close();
    log.flush();
  }

  /**
   * Where an output's safety rests on the link, two kinds of page prove nothing: one just like our own, which may be
   * back from a repeater, and one that anybody could have made where commands must be encrypted.
   */
  provesLink(page: Page): boolean {
    const { output, analog_output, encrypted_only } = this.unit.config.io;
    const isDoubtful = this.gate.isOwn(page) || (encrypted_only && page.encryption !== "ok");
    return !isDoubtful || ![...output, ...analog_output].some((point) => point.safe_on_link_fail);
  }

  /** Any page from a receiver or a host but an echo of our own transmitter. */
  heard(page: Page, verdict: Verdict, isFromAir: boolean): void {
    if (!this.isRunning) return;
    this.gate.heard(page, isFromAir);
    if (page.complete && verdict !== "drop") this.alerts.heard(page, verdict === "alert");
  }

  sendWithWatchdog(): void {
    if (this.isRunning) this.unit.inputPages.sendWithWatchdog();
  }

  toHosts(text: string): void {
    for (const listener of this.hostListeners) listener(text);
  }

  state(unit = 0): UnitState | undefined {
    return unit === 0 ? this.ownState() : this.wte.master.states()[unit - 1];
  }

  thresholdStates(): (boolean | null)[] {
    const { inputs } = this.unit;
    const lost = inputs.lost();
    return upTo(1 + ANALOG_POINTS, SUPPLY_INPUT).map((number) => (lost.includes(number) ? null : inputs.level(number)));
  }

  drive(change: OutputChange, cause: string, unit = 0): void {
    const { outputs } = this.unit;
    checkChange(change);
    this.checkRunning();
    if (unit !== 0) return this.wte.master.tell(unit, change, cause);
    const [refusal] = outputs.refusalsOf(change);
    if (refusal) throw new PagewaveError(refusal);
    outputs.drive(change, cause);
  }

  commandSlave(unit: number, command: "restart" | "report"): void {
    this.checkRunning();
    this.wte.master.tell(unit, { toSlave: command }, "a host asked");
  }

  relay(text: string, cause: string): void {
    this.checkRunning();
    const [isFound, { refusals }] = this.unit.outputs.track(() => actOnRelayStrings(this.unit, { text, cause }));
    if (refusals.length > 0) throw new PagewaveError(`not all of the relay string was carried out: ${refusals[0]}`);
    if (isFound) return;
    const example = this.unit.config.io.salcom.check_digit ? "41250396, with its check digit" : "4125039";
    throw new PagewaveError(`expected a relay string such as ${example}`);
  }

  setInput(...[kind, number, value, cause]: Parameters<OperatorIo["setInput"]>): void {
    this.checkRunning();
    const wire = this.wiring.wireOf(kind, number);
    if (wire) throw new PagewaveError(`that input is wired to ${wire}, which alone can set it`);
    this.wiring.deliver({ kind, number }, value, cause);
  }

  expandMacros(text: string, ticket?: string): string {
    if (!text.includes("**")) return text;
    return expandMacros(text, {
      ticket: () => ticket ?? this.tickets.take(),
      now: new Date(this.unit.clock.now()),
      state: this.ownState(),
      thresholdStates: this.thresholdStates(),
      position: this.position,
    });
  }

  setPosition(text: string): void {
    this.position = text;
  }

  onHostText(listener: (text: string) => void): () => void {
    this.hostListeners.add(listener);
    return () => void this.hostListeners.delete(listener);
  }

  onRestart(listener: () => void): () => void {
    this.restartListeners.add(listener);
    return () => void this.restartListeners.delete(listener);
  }

  acknowledgeAlerts(cause: string, id?: number): boolean {
    return this.alerts.acknowledge(cause, id);
  }

  answerPrompt(id: number, accepts: boolean, cause: string): boolean {
    return this.wte.responder.answer(id, accepts, cause);
  }

  report(): IoReport {
    const { alerts, wte, unit } = this;
    return {
      unitId: unit.current().unitId,
      control: unit.config.io.control,
      ...describePoints(unit, this.wiring),
      slaves: wte.master.states(),
      alerts: alerts.standing,
      reminders: alerts.reminders,
      prompts: wte.responder.prompts,
    };
  }

  history(limit: number): IoEvent[] {
    return this.unit.log.newest(limit);
  }

  settings(): IoSettings {
    return structuredClone(this.pointSettings.current);
  }

  telemetryRole(): IoSettings["telemetry"]["role"] {
    return this.pointSettings.current.telemetry.role;
  }

  changeSettings(change: Partial<IoSettings>): void {
    this.apply(this.pointSettings.with(change));
  }

  saveSettings(): void {
    this.pointSettings.save();
  }

  restoreDefaults(): void {
    this.apply(this.pointSettings.defaults);
  }

  restart(cause: string): void {
    if (!this.isRunning) return;
    const { inputs, outputs, sender } = this.unit;
    inputs.stop();
    outputs.stop(`restarted by ${cause}`);
    for (const slot of sender.slotsInUse) sender.stop(slot);
    this.pointSettings.current = this.pointSettings.saved();
    this.powerUp();
    for (const listener of this.restartListeners) listener();
  }

  private powerUp(): void {
    this.unit.outputs.start();
    this.wiring.writeAll();
    this.alerts.follow();
    this.unit.inputs.start();
    this.wte.reporter.start();
    this.wte.master.start();
  }

  private checkRunning(): void {
    if (!this.isRunning) throw new PagewaveError("the station is starting or stopping");
  }

  /** An output that fails to close must not close its input, whose page is the acknowledgement. */
  private isClosed(number: number): boolean {
    return this.unit.outputs.digital[number - 1] && !this.unit.hasWireProblem("output", number);
  }

  private ownState(): UnitState {
    const { inputs, outputs, linkLeftMs } = this.unit;
    const lost = inputs.lost();
    return {
      inputs: upTo(DIGITAL_POINTS).map((number) => inputs.isOn(number) ?? false),
      outputs: [...outputs.digital],
      analogInputs: upTo(ANALOG_POINTS, SUPPLY_INPUT + 1).map((number) => inputs.value(number) ?? 0),
      analogOutputs: [...outputs.analog],
      supplyVolts: lost.includes(SUPPLY_INPUT) ? undefined : inputs.value(SUPPLY_INPUT),
      temperatureC: lost.includes(TEMPERATURE_INPUT) ? undefined : inputs.temperatureC,
      lost,
      linkSecondsLeft: Math.ceil(linkLeftMs() / 1000),
    };
  }

  private apply(next: IoSettings): void {
    const { inputs, outputs, inputPages, events } = this.unit;
    const before = this.pointSettings.current;
    this.pointSettings.current = next;
    if (!this.isRunning) return;
    const changedIn = (key: "inputs" | "outputs"): number[] =>
      upTo(next[key].length).filter((number) => !isSameJson(before[key][number - 1], next[key][number - 1]));
    outputs.followSettings(changedIn("outputs"), (number) => before.outputs[number - 1].follows.length > 0);
    for (const number of changedIn("inputs")) inputPages.stopRepeats(number);
    inputs.judgeAll("its settings changed");
    if (!isDeepStrictEqual(before.analogOutputScales, next.analogOutputScales)) this.wiring.writeAll();
    if (before.alertRepeatMs !== next.alertRepeatMs) this.alerts.follow();
    if (!isDeepStrictEqual(before.telemetry, next.telemetry)) {
      this.wte.reporter.start();
      this.wte.master.start();
    }
    events.emit("io");
  }
}
