// The `*PSD_` settings of a Salcom 12-62 for its inputs. A contact is low when it is grounded, which is on here; the
// supply is low when it is under its threshold, which is off.
import { PagewaveError } from "../../common/errors.js";
import { zeroPadded } from "../ascii.js";
import { type IoPage, SUPPLY_INPUT } from "../io-port.js";
import { decimal, wholeNumber } from "../setting-values.js";
import type { StationValues } from "../settings/station-values.js";
import type { Edge } from "../settings/table.js";
import { bit, type Field, joined, numbered, scaled, view, type View } from "../settings/views.js";
import { formatSalcomLine, parseStoredLine } from "./page-line.js";

export const CONTACTS = [0, 1, 2, 3];
const SUPPLY = SUPPLY_INPUT - 1;
const SUPPLY_NUMBER = 17;
const EDGES = ["on", "off"] as const;
const DEBOUNCE_STEP_MS = 100;
const USUAL_VOLTS = { low: 11.2, high: 12.2 };
const MIN_THRESHOLD_GAP_TENTHS = 2;

export type Level = "low" | "high";

const edgeOf = (level: Level, index: number): Edge => ((level === "low") === (index === SUPPLY) ? "off" : "on");

/** The index in the table of the input that a 12-62 calls this. */
export function inputIndex(text: string): number {
  const number = /^\s*\d+\s*$/.test(text) ? Number(text) : NaN;
  if (number === SUPPLY_NUMBER) return SUPPLY;
  if (CONTACTS.includes(number - 1)) return number - 1;
  throw new PagewaveError(`expected an input from 1 to ${CONTACTS.length}, or ${SUPPLY_NUMBER} for the supply`);
}

function presetPage(level: Level, index: number): IoPage {
  const texts =
    index === SUPPLY
      ? { low: "Battery Low!", high: "Battery High!" }
      : { low: `IN${index + 1} CLOSE`, high: `IN${index + 1} OPEN` };
  return { capcode: 1234567, type: "alpha", text: texts[level], mode: "pocsag512", function: 0 };
}

function inputField(level: Level, index: number): Field {
  const edge = edgeOf(level, index);
  const hasPage = (values: StationValues): boolean => values.get(`${edge}.page`, index) !== null;
  const switched = bit(`${edge}.enabled`);
  const enabled: Field = { ...switched, read: (values) => (hasPage(values) ? switched.read(values, index) : 0) };
  const page: Field = {
    width: Infinity,
    read(values) {
      const shown = values.get(`${edge}.page`, index) ?? presetPage(level, index);
      return formatSalcomLine(shown, shown.mode ?? values.station.defaultMode()) ?? "";
    },
    write(values, line) {
      if (line === "" && hasPage(values)) return;
      const given = line === "" ? presetPage(level, index) : parseStoredLine(line);
      values.set(`${edge}.page`, given.capcode === 0 ? null : given, index);
      // A 12-62 always has thresholds, and with none the page would never go.
      if (index === SUPPLY) values.set("supplyThresholds", values.get("supplyThresholds") ?? USUAL_VOLTS);
    },
  };
  const initial = numbered("inputInitial", [edgeOf("low", index), edgeOf("high", index), "read"]);
  return joined(enabled, bit(`${edge}.withWatchdog`), scaled(`${edge}.sends`), initial, page);
}

/** `INPUT_L=n,options` and `INPUT_L?=n`. */
const input = (level: Level): View => ({
  entries: CONTACTS.length + 1,
  read: (unit, index) => view(inputField(level, index)).read(unit, index),
  write(unit, value) {
    const [number, ...options] = value.split(",");
    const index = inputIndex(number);
    view(inputField(level, index)).write(unit, options.join(","), index);
  },
});

/** Bit 0 is input 1. */
const mask = (name: `${Edge}.${"rapid" | "whileHeld"}`): Field => ({
  read: (values) =>
    zeroPadded(
      CONTACTS.reduce((sum, index) => sum | (Number(values.get(name, index)) << index), 0),
      3,
    ),
  write(values, text) {
    const bits = wholeNumber(text, 0, 2 ** CONTACTS.length - 1);
    for (const index of CONTACTS) values.set(name, ((bits >> index) & 1) === 1, index);
  },
});

/** One value for both edges of several inputs. It reads as that of input 1 going low. */
const common = (key: "debounceMs" | "gapMs", inputs: number[], max: number, stepMs: number, firstMs = 0): Field => ({
  read: (values) => Math.max(0, Math.round((values.get(`on.${key}`) - firstMs) / stepMs)),
  write(values, text) {
    const timeMs = firstMs + wholeNumber(text, 0, max) * stepMs;
    for (const index of inputs) for (const edge of EDGES) values.set(`${edge}.${key}`, timeMs, index);
  },
});

const battery = (level: Level): Field => ({
  read: (values) => (values.get("supplyThresholds") ?? USUAL_VOLTS)[level].toFixed(1),
  write(values, text) {
    const volts = { ...(values.get("supplyThresholds") ?? USUAL_VOLTS), [level]: decimal(text, 10, 13, 1) };
    if (Math.round(10 * (volts.high - volts.low)) < MIN_THRESHOLD_GAP_TENTHS) {
      throw new PagewaveError("MAX_BATT_V must be at least 0.2 V above MIN_BATT_V; change the other first");
    }
    values.set("supplyThresholds", volts);
  },
});

export const INPUT_SETTINGS: Record<string, View> = {
  INPUT_L: input("low"),
  INPUT_H: input("high"),
  RAPID: view(mask("on.rapid"), mask("off.rapid")),
  WHILEHELD: view(mask("on.whileHeld"), mask("off.whileHeld")),
  INPUT_DEBOUNCE: view(common("debounceMs", CONTACTS, 9, DEBOUNCE_STEP_MS, DEBOUNCE_STEP_MS)),
  DELAY_RETRY: view(common("gapMs", [...CONTACTS, SUPPLY], 30, 1000)),
  MIN_BATT_V: view(battery("low")),
  MAX_BATT_V: view(battery("high")),
};
