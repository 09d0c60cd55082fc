/** The station as AT, SNMP and the console's settings see it. */
import { type ManagedFault, type ManagementPort, MAX_LOG_ENTRIES } from "../../hosts/management-port.js";
import { shapeFor } from "../../modem/transmit/profile.js";
import type { StationCore } from "../core.js";
import { FIXED_RULES, isStanding } from "../faults.js";
import type { FaultId } from "../types.js";
import { KeyingLog } from "./keying-log.js";
import { RunRecord } from "./run-record.js";
import { Sensors } from "./sensors.js";
import { Survey } from "./survey.js";
import { TRANSMIT_DISABLED, TransmitDisabled } from "./transmit-disabled.js";

/** STI's number where it has such a fault, else one that it leaves unused. Managers rely on these: never change one. */
const FAULT_INDEXES: Record<FaultId, number> = {
  underrun: 55,
  "transmitter-lost": 56,
  "transmit-timeout": 58,
  "data-idle": 59,
  "disk-full": 66,
  "store-damaged": 67,
  "wire-lost": 69,
  "receiver-lost": 70,
  "link-fail": 71,
  "samples-lost": 72,
  "standby-link": 74,
};
/** A fault leaves up to three events each time: active, latched and cleared. */
const EVENTS_PER_FAULT = 3;

export class Management implements ManagementPort {
  readonly name;
  readonly hosts;
  readonly survey: Survey;
  private readonly keyingLog: KeyingLog;
  private readonly runRecord: RunRecord;
  private readonly sensorBank: Sensors;
  private readonly transmitDisabled: TransmitDisabled;

  constructor(private readonly core: StationCore) {
    const { config, events, settings, control } = core;
    this.name = config.name;
    this.hosts = config.host;
    this.survey = new Survey(core);
    this.keyingLog = new KeyingLog(core.clock);
    this.runRecord = new RunRecord(core);
    this.sensorBank = new Sensors(core.io);
    this.transmitDisabled = new TransmitDisabled(core.faults);
    this.transmitDisabled.read();
    events.on("fault", () => this.transmitDisabled.read());
    events.on("keying", (change, plannedMs = Infinity) =>
      this.keyingLog.keyed(change, plannedMs - settings.current.leadOutMs),
    );
    events.on("io", () => this.sensorBank.sample());
    this.onChange(() => this.keyingLog.stopped(control?.isStopped() ?? false));
  }

  start(): void {
    this.runRecord.start();
  }

  close(): void {
    this.survey.stop();
    this.runRecord.close();
  }

  save(): void {
    if (this.isInhibited() !== this.core.keptInhibit.isOn) this.core.setInhibit(this.isInhibited());
  }

  restart(): void {
    const { keptInhibit, standby } = this.core;
    this.survey.reset();
    this.runRecord.restarted();
    this.setInhibit(keptInhibit.isOn);
    if (standby) standby.mayGoActive = true;
  }

  nowMs = (): number => this.core.clock.now();
  run = (): ReturnType<ManagementPort["run"]> => this.runRecord.report();
  keying = (): ReturnType<ManagementPort["keying"]> => this.keyingLog.report();
  queueDepth = (): number => this.core.queue.depth;
  isInhibited = (): boolean => this.core.control?.isInhibited ?? false;
  setInhibit = (isInhibited: boolean): void => this.core.setInhibit(isInhibited, { isKept: false, by: "a host" });
  clearFaults = (): void => this.core.faults.clear();
  sensors = (): ReturnType<ManagementPort["sensors"]> => this.sensorBank.sample();
  resetSensorExtremes = (): void => this.sensorBank.resetExtremes();

  transmitChannel(): ReturnType<ManagementPort["transmitChannel"]> {
    const { settings } = this.core;
    const channel = settings.defaultChannel();
    if (!channel) return undefined;
    const { mode, profile } = channel;
    return {
      deviationHz: (sent) => shapeFor(sent, settings.burstOptions(channel)).deviationHz,
      configuredMode: mode,
      configuredOffsetHz: profile.carrierOffsetHz ?? 0,
    };
  }

  faults(): ManagedFault[] {
    const { faults } = this.core;
    const all = faults.all().map((fault): ManagedFault => {
      const { id, state, detail, count } = fault;
      const standingMs = isStanding(fault) ? faults.standingForMs(id) : 0;
      const rules = { configured: faults.configuredRule(id), fixed: FIXED_RULES[id] ?? {} };
      return { id, index: FAULT_INDEXES[id], state, detail, count, standingMs, ...rules };
    });
    return [...all, this.transmitDisabled.read()].sort((a, b) => a.index - b.index);
  }

  faultHistory(): ReturnType<ManagementPort["faultHistory"]> {
    return this.core.store.faults
      .newest(EVENTS_PER_FAULT * MAX_LOG_ENTRIES)
      .filter(({ state, id }) => state === "active" && id in FAULT_INDEXES)
      .slice(0, MAX_LOG_ENTRIES)
      .map(({ time, id }) => ({ timeMs: Date.parse(time), index: FAULT_INDEXES[id] }));
  }

  eraseFaultHistory(): void {
    const { store, writer } = this.core;
    const ever = { afterMs: Number.MIN_SAFE_INTEGER, beforeMs: Number.MAX_SAFE_INTEGER };
    writer.now(() => store.faults.prune(ever, Number.MAX_SAFE_INTEGER));
  }

  setFaultCount(index: number, count: number): void {
    const { faults } = this.core;
    for (const { id } of faults.all()) if (FAULT_INDEXES[id] === index) faults.setCount(id, count);
    if (index === TRANSMIT_DISABLED.index) this.transmitDisabled.count = count;
  }

  onChange(listener: () => void): () => void {
    const { events } = this.core;
    events.on("fault", listener).on("status", listener);
    return () => void events.off("fault", listener).off("status", listener);
  }

  keep(name: string, value: unknown): void {
    const { store, writer } = this.core;
    writer.now(() => store.kept.set(`management:${name}`, value));
  }

  kept<Value>(name: string): Value | undefined {
    return this.core.store.kept.get<Value>(`management:${name}`);
  }
}
