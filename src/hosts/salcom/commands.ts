// The commands of the Salcom 20-90 and 12-62:  NAME,  NAME=value,  NAME?  and, for an input,  NAME?=3.
import { PagewaveError } from "../../common/errors.js";
import { DIGITAL_POINTS } from "../io-port.js";
import { StationValues } from "../settings/station-values.js";
import { allOf, firmwareVersion, type Setting } from "../settings/views.js";
import { CONTACTS, INPUT_SETTINGS, inputIndex } from "./input-settings.js";
import { RADIO_SETTINGS, SERIAL_LINE } from "./settings.js";
import { type SalcomUnit, savedPort, savePort } from "./unit.js";

const OK = "OK";
/** Of the protocols that `*PSD_PROTOCOL` could choose, this port has the first. */
const PROTOCOL_MASK = 1;
/** Commands that mean nothing in software, and why. */
const LEFT_OUT = new Map([["*PSD_PL", "the power is set by transmitter.gain in the configuration"]]);

interface StoredSetting extends Setting<SalcomUnit> {
  /** A 12-62 has no command to save, so this follows each write. */
  save(unit: SalcomUnit): void;
  reply?: string;
}

function saveAll(unit: SalcomUnit): void {
  unit.station.saveSettings();
  savePort(unit);
}

const prefixed = (
  settings: Record<string, Setting<SalcomUnit>>,
  save: StoredSetting["save"],
): [string, StoredSetting][] =>
  Object.entries(settings).map(([name, setting]) => [`*PSD_${name}`, { ...setting, save }]);

const SETTINGS = new Map<string, StoredSetting>([
  ...prefixed(RADIO_SETTINGS, (unit) => void (unit.config.save_settings && saveAll(unit))),
  ...prefixed(INPUT_SETTINGS, ({ station }) => station.io.saveSettings()),
  ["*PSD_BAUDRATE", { ...SERIAL_LINE, save: savePort, reply: "The baud rate changes when the station next starts" }],
]);

const banner = ({ station }: SalcomUnit, model: string): string => `SALCOM ${model}-0000 ${firmwareVersion(station)}`;

/** Eight hex digits, in which bit 0 is channel 1 and 1 is closed. */
function channels(values: StationValues, name: "input" | "output"): string {
  const points = allOf(values, name).slice(0, DIGITAL_POINTS);
  const bits = points.reduce((sum, isOn, index) => sum | (Number(isOn) << index), 0);
  return bits.toString(16).toUpperCase().padStart(8, "0");
}

const QUERIES = new Map<string, (values: StationValues, unit: SalcomUnit) => string>([
  ["SN", (_, unit) => `${banner(unit, unit.config.model)} 00000000`],
  [
    "*RSS",
    (values) =>
      [values.get("lastPageDb"), values.get("levelDb")].map((db) => Math.max(0, Math.round(-(db ?? 0)))).join(","),
  ],
  ["*RWO", (values) => channels(values, "output")],
  ["*RWI", (values) => channels(values, "input")],
  [
    "*PSD_SYSTEM_SETTINGS",
    (values) => {
      const lowestMhz = Math.floor((values.get("lowestTxFrequencyHz") ?? 0) / 1e6);
      const highestMhz = Math.ceil((values.get("highestTxFrequencyHz") ?? 0) / 1e6);
      return [lowestMhz, highestMhz, CONTACTS.length, PROTOCOL_MASK].join(",");
    },
  ],
]);

function restart(unit: SalcomUnit, reply: string): string {
  unit.station.restart(unit.config.name);
  unit.port = savedPort(unit.station, unit.config);
  return reply;
}

function factoryDefaults(unit: SalcomUnit): string {
  unit.station.restoreDefaults();
  unit.port = {};
  saveAll(unit);
  return OK;
}

function relay({ station, config }: SalcomUnit, text: string): string {
  station.io.relay(text, config.name);
  return OK;
}

/** By name and operator. */
const ACTIONS = new Map<string, (unit: SalcomUnit, value: string) => string>([
  ["RES", (unit) => restart(unit, `${banner(unit, unit.config.model)} Rel`)],
  ["*PSD_RESET", (unit) => restart(unit, banner(unit, "12-62"))],
  ["*PSD_FACTORY_DEFAULTS", factoryDefaults],
  ["*RPC=", relay],
]);

/** Gives the reply, or throws a PagewaveError. */
export function runCommand(unit: SalcomUnit, line: string): string {
  const [, given, operator, value] = /^([^=?]*)(\?=|[=?]?)(.*)$/s.exec(line) ?? [];
  const name = given.toUpperCase();
  const [query, setting, action] = [QUERIES.get(name), SETTINGS.get(name), ACTIONS.get(name + operator)];
  const isQuery = operator === "?" && value === "";
  if (isQuery && query) return query(new StationValues(unit.station), unit);
  if (isQuery && setting && !setting.entries) return String(setting.read(unit, 0));
  if (operator === "?=" && setting?.entries) return String(setting.read(unit, inputIndex(value)));
  if (!unit.config.control) throw new PagewaveError("a command was refused, since control = false");
  if (action) return action(unit, value);
  if (operator !== "=" || !setting) throw new PagewaveError(LEFT_OUT.get(name) ?? "unknown command");
  setting.write(unit, value, 0);
  setting.save(unit);
  return setting.reply ?? OK;
}
