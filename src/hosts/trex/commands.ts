// The `*` commands of the WTE TReX:  *NAME=value,  *NAME?,  and for indexed settings  *NAME=3:value  and  *NAME?3.
import { isModeOf } from "../../codec/modes.js";
import { PagewaveError, UsageError } from "../../common/errors.js";
import { textFromHost } from "../ascii.js";
import { content } from "../pagers.js";
import { attempt, wholeNumber, wholeNumbers } from "../setting-values.js";
import { changeValues, StationValues } from "../settings/station-values.js";
import { firmwareVersion } from "../settings/views.js";
import { IO_SETTINGS, ioReport, temperatureReport } from "./io-settings.js";
import { PORT_SETTINGS, type PortSetting } from "./port-settings.js";
import { RADIO_SETTINGS } from "./radio-settings.js";
import { factorySettings, type TrexUnit } from "./unit.js";

const SETTINGS: Record<string, PortSetting> = { ...RADIO_SETTINGS, ...PORT_SETTINGS, ...IO_SETTINGS };
const IN_THE_CONFIGURATION = "the network is set by the [[host]] and [console] tables of the configuration";
/** Commands that mean nothing in software, and why. */
const LEFT_OUT: Record<string, string> = { IP_ENABLE: IN_THE_CONFIGURATION, IP_PORT: IN_THE_CONFIGURATION };
const SAVED_VERSION = 1;
const MAX_TEST_SECONDS = 3600;

function parse(line: string): { name: string; operator: string; value: string } {
  const [, name = "", operator = "", value = ""] = /^\*(\w+)\s*(?:([=?])(.*))?$/s.exec(line) ?? [];
  return { name: name.toUpperCase().replace(/^OUT_ID$/, "UNIT_ID"), operator, value };
}

/** The commands that would set a setting to what it is now: all of its entries, or one. */
function listing(unit: TrexUnit, name: string, setting: PortSetting, only?: number): string[] {
  if (!setting.entries) return [`*${name}=${setting.read(unit, 0)}`];
  const numbers = only ? [only] : Array.from({ length: setting.entries }, (_, index) => index + 1);
  return numbers.map((number) => `*${name}=${number}:${setting.read(unit, number - 1)}`);
}

function listAll(unit: TrexUnit, settings: Record<string, PortSetting>): string[] {
  const reading = { ...unit, values: new StationValues(unit.station) };
  return Object.entries(settings).flatMap(([name, setting]) => listing(reading, name, setting));
}

/** Gives the index that was written. */
function write(unit: TrexUnit, setting: PortSetting, value: string): number {
  const [, number = "1", rest = value] = (setting.entries && /^(\d+):(.*)$/s.exec(value)) || [];
  const index = wholeNumber(number, 1, setting.entries ?? 1) - 1;
  setting.write(unit, rest, index);
  return index;
}

/** A command changes the host and the station together, or neither. */
function change(unit: TrexUnit, setting: PortSetting, value: string): void {
  const { share } = setting;
  if (!share) return void write(unit, setting, value);
  const trial = { ...unit, port: structuredClone(unit.port) };
  const index = write(trial, setting, value);
  changeValues(unit.station, (values) => share(trial.port, values, index));
  unit.port = trial.port;
}

/** The unit ID is the station's, but `setup` and what earlier releases saved give it for a host. */
function shareUnitId({ station, port, log }: TrexUnit): void {
  attempt(
    () => changeValues(station, (values) => PORT_SETTINGS.UNIT_ID.share?.(port, values, 0)),
    (reason) => log(`*UNIT_ID does not apply: ${reason}`),
  );
}

function applyPortSetting(unit: TrexUnit, line: string): void {
  const { name, operator, value } = parse(line);
  if (!Object.hasOwn(PORT_SETTINGS, name) || operator !== "=") {
    throw new PagewaveError(`expected *NAME=value for one of ${Object.keys(PORT_SETTINGS).join(", ")}`);
  }
  write(unit, PORT_SETTINGS[name], value);
}

function loadDefaults(unit: TrexUnit): void {
  unit.port = factorySettings(unit.config);
  unit.config.setup.forEach((line, index) =>
    attempt(
      () => applyPortSetting(unit, line),
      (reason) => {
        throw new UsageError(`host "${unit.config.name}": setup, entry ${index + 1}: ${reason}`);
      },
    ),
  );
}

/** Starts the port from its configuration and what `*SAVE` kept. */
export function powerUp(unit: TrexUnit): void {
  loadDefaults(unit);
  const saved = unit.station.savedHostSettings(unit.config.name);
  const { version, commands } = JSON.parse(saved ?? "{}") as { version?: number; commands?: string[] };
  for (const line of version === SAVED_VERSION ? (commands ?? []) : []) {
    attempt(
      () => applyPortSetting(unit, line),
      (reason) => unit.log(`the saved *${parse(line).name} no longer applies: ${reason}`),
    );
  }
  shareUnitId(unit);
}

const unitIdOf = ({ station }: TrexUnit): string => new StationValues(station).get("unitId");

export const versionBanner = (unit: TrexUnit): string =>
  `pagewave TReX-compatible ${firmwareVersion(unit.station)} ${unitIdOf(unit)}`;

/** Keeps only what differs from the configuration, so that later edits to the rest of it take effect. */
function save(unit: TrexUnit): void {
  const defaults = { ...unit };
  loadDefaults(defaults);
  const unchanged = listAll(defaults, PORT_SETTINGS);
  const commands = listAll(unit, PORT_SETTINGS).filter((line) => !unchanged.includes(line));
  // The station keeps the unit ID, but at start `setup` would overrule it.
  if ((defaults.port.unitId ?? unitIdOf(unit)) !== unitIdOf(unit)) commands.push(`*UNIT_ID=${unitIdOf(unit)}`);
  unit.station.saveSettings();
  unit.station.saveHostSettings(unit.config.name, JSON.stringify({ version: SAVED_VERSION, commands }));
}

function bypass({ station, clock }: TrexUnit, value: string): void {
  const [, capcode, level, text] = /^\[(\d{1,7}):([0-3])\](.{0,240})$/s.exec(value) ?? [];
  if (!capcode) throw new PagewaveError("expected [capcode:level]text");
  const { rxModes } = station.settings();
  station.injectReceived({
    protocol: "POCSAG",
    mode: rxModes.length === 1 && isModeOf("POCSAG", rxModes[0]) ? rxModes[0] : "pocsag1200",
    capcode: Number(capcode),
    function: Number(level),
    ...content("alpha", textFromHost(text)),
    complete: true,
    correctedBits: 0,
    position: 0,
    time: new Date(clock.now()).toISOString(),
    inverted: false,
  });
}

const ACTIONS: Record<string, (unit: TrexUnit, value: string) => void> = {
  BYPASS: bypass,
  LAB({ station }, value) {
    const [kind, seconds] = wholeNumbers(value.includes(",") ? value : `${value},60`, [0, 2], [0, MAX_TEST_SECONDS]);
    station.testSignal(seconds === 0 ? "off" : (["off", "carrier", "random"] as const)[kind], seconds * 1000);
  },
  SAVE: save,
  REBOOT(unit) {
    unit.station.restart(unit.config.name);
    powerUp(unit);
  },
  DEFAULTS(unit) {
    unit.station.restoreDefaults();
    loadDefaults(unit);
    shareUnitId(unit);
  },
  ALERT_ACK: ({ station, config }) => station.io.acknowledgeAlerts(config.name),
};

const REPORTS: Record<string, (unit: TrexUnit) => string[]> = {
  RSSI: ({ station }) => [
    `RSSI=${Math.max(-130, Math.min(0, Math.round(new StationValues(station).get("levelDb") ?? -130)))}`,
  ],
  IO: ({ station }) => [ioReport(new StationValues(station))],
  TEMP: ({ station }) => [temperatureReport(new StationValues(station))],
  // Listings get passed around, so the password stays out.
  CONFIG: (unit) => listAll(unit, SETTINGS).filter((line) => !line.startsWith("*USERPASS=")),
  LIST: () => Object.keys({ ...SETTINGS, ...ACTIONS, ...REPORTS }).map((name) => `*${name}`),
  VER: (unit) => [versionBanner(unit)],
};

/** Gives the lines of the reply, or throws a PagewaveError. */
export function runCommand(unit: TrexUnit, line: string): string[] {
  const { name, operator, value } = parse(line);
  if (Object.hasOwn(REPORTS, name) && operator !== "=") return REPORTS[name](unit);
  if (Object.hasOwn(ACTIONS, name) && operator !== "?") {
    ACTIONS[name](unit, value);
    return name === "REBOOT" && unit.config.banner ? ["OK", versionBanner(unit)] : ["OK"];
  }
  if (Object.hasOwn(LEFT_OUT, name)) throw new PagewaveError(LEFT_OUT[name]);
  if (!Object.hasOwn(SETTINGS, name) || operator === "") throw new PagewaveError("unknown command; *LIST names them");
  const setting = SETTINGS[name];
  if (operator === "?")
    return listing(unit, name, setting, value ? wholeNumber(value, 1, setting.entries ?? 1) : undefined);
  // Taking the first, as `*TX_CAP` does, would disable or retime an output that nobody named.
  if (Object.hasOwn(IO_SETTINGS, name) && setting.entries && !/^\d+:/.test(value)) {
    throw new PagewaveError(`expected the number of the point first, as in *${name}=1:`);
  }
  change(unit, setting, value);
  return ["OK"];
}
