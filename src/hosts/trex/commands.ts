// The `*` commands of the WTE TReX:  *NAME=value,  *NAME?,  and for indexed settings  *NAME=3:value  and  *NAME?3.
import { isModeOf } from "../../codec/modes.js";
import { PagewaveError, UsageError } from "../../common/errors.js";
import { textFromHost } from "../ascii.js";
import { content } from "../pagers.js";
import { attempt, firmwareVersion, wholeNumber, wholeNumbers } from "../setting-values.js";
import { PORT_SETTINGS, type Setting } from "./port-settings.js";
import { RADIO_SETTINGS } from "./radio-settings.js";
import { factorySettings, type TrexUnit } from "./unit.js";

const SETTINGS = { ...RADIO_SETTINGS, ...PORT_SETTINGS };
const SAVED_VERSION = 1;
const MAX_TEST_SECONDS = 3600;

function parse(line: string): { name: string; operator: string; value: string } {
  const [, name = "", operator = "", value = ""] = /^\*(\w+)\s*(?:([=?])(.*))?$/s.exec(line) ?? [];
  return { name: name.toUpperCase().replace(/^OUT_ID$/, "UNIT_ID"), operator, value };
}

/** The commands that would set a setting to what it is now: all of its entries, or one. */
function listing(unit: TrexUnit, name: string, setting: Setting, only?: number): string[] {
  if (!setting.entries) return [`*${name}=${setting.read(unit, 0)}`];
  const numbers = only ? [only] : Array.from({ length: setting.entries }, (_, index) => index + 1);
  return numbers.map((number) => `*${name}=${number}:${setting.read(unit, number - 1)}`);
}

const listAll = (unit: TrexUnit, settings: Record<string, Setting>): string[] =>
  Object.entries(settings).flatMap(([name, setting]) => listing(unit, name, setting));

function write(unit: TrexUnit, setting: Setting, value: string): void {
  if (!setting.entries) return setting.write(unit, value, 0);
  const [, number = "1", rest] = /^(?:(\d+):)?(.*)$/s.exec(value) ?? [];
  setting.write(unit, rest, wholeNumber(number, 1, setting.entries) - 1);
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
  const { version, commands } = JSON.parse(saved ?? "{}") as { version?: number; commands: string[] };
  for (const line of version === SAVED_VERSION ? commands : []) {
    attempt(
      () => applyPortSetting(unit, line),
      (reason) => unit.log(`the saved *${parse(line).name} no longer applies: ${reason}`),
    );
  }
}

/** Keeps only what differs from the configuration, so that later edits to the rest of it take effect. */
function save(unit: TrexUnit): void {
  const defaults = { ...unit };
  loadDefaults(defaults);
  const unchanged = listAll(defaults, PORT_SETTINGS);
  const commands = listAll(unit, PORT_SETTINGS).filter((line) => !unchanged.includes(line));
  unit.station.saveSettings(unit.config.name, JSON.stringify({ version: SAVED_VERSION, commands }));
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
    unit.station.restart();
    powerUp(unit);
  },
  DEFAULTS(unit) {
    unit.station.restoreDefaults();
    loadDefaults(unit);
  },
};

const REPORTS: Record<string, (unit: TrexUnit) => string[]> = {
  RSSI: ({ station }) => [`RSSI=${Math.max(-130, Math.min(0, Math.round(station.levels().nowDb ?? -130)))}`],
  // Listings get passed around, so the password stays out.
  CONFIG: (unit) => listAll(unit, SETTINGS).filter((line) => !line.startsWith("*USERPASS=")),
  LIST: () => Object.keys({ ...SETTINGS, ...ACTIONS, ...REPORTS }).map((name) => `*${name}`),
  VER: ({ port }) => [`pagewave TReX-compatible ${firmwareVersion()} ${port.unitId}`],
};

/** Gives the lines of the reply, or throws a PagewaveError. */
export function runCommand(unit: TrexUnit, line: string): string[] {
  const { name, operator, value } = parse(line);
  if (Object.hasOwn(REPORTS, name) && operator !== "=") return REPORTS[name](unit);
  if (Object.hasOwn(ACTIONS, name) && operator !== "?") {
    ACTIONS[name](unit, value);
    return ["OK"];
  }
  if (!Object.hasOwn(SETTINGS, name) || operator === "") throw new PagewaveError("unknown command; *LIST names them");
  const setting = SETTINGS[name];
  if (operator === "?")
    return listing(unit, name, setting, value ? wholeNumber(value, 1, setting.entries ?? 1) : undefined);
  write(unit, setting, value);
  return ["OK"];
}
