/** Rows of the table as the comma-separated values of a `*NAME=value` command, in a unit's own steps and limits. */
import { PagewaveError } from "../../common/errors.js";
import { choice, decimal } from "../setting-values.js";
import type { StationPort } from "../station-port.js";
import { changeValues, StationValues } from "./station-values.js";
import { type NameWith, type SettingName, SETTINGS, type ValueOf } from "./table.js";

/** One command's value. `index` counts from 0. */
export interface Setting<Unit> {
  /** For an indexed setting, the number of entries. */
  entries?: number;
  read(unit: Unit, index: number): string | number;
  write(unit: Unit, value: string, index: number): void;
}

export interface Field {
  /** How many of the values between commas it takes; Infinity for the rest of the line. */
  width?: number;
  read(values: StationValues, index: number): string | number;
  write(values: StationValues, text: string, index: number): void;
}

/** A listing gives `values`, so that the station's settings are copied once and not for each line. */
export type View = Setting<{ station: StationPort; values?: StationValues }>;

/** Fields side by side. */
export function joined(...fields: Field[]): Field {
  const width = fields.reduce((sum, field) => sum + (field.width ?? 1), 0);
  const least = fields.reduce((sum, { width = 1 }) => sum + (width === Infinity ? 0 : width), 0);
  return {
    width,
    read: (values, index) => fields.map((field) => field.read(values, index)).join(","),
    write(values, text, index) {
      const parts = text.split(",");
      if (parts.length < least || parts.length > width)
        throw new PagewaveError(`expected ${least} values, with commas between`);
      for (const field of fields) field.write(values, parts.splice(0, field.width ?? 1).join(","), index);
    },
  };
}

export function view(...fields: Field[]): View {
  const field = joined(...fields);
  return {
    read: ({ station, values = new StationValues(station) }, index) => field.read(values, index),
    write: ({ station }, text, index) => changeValues(station, (values) => field.write(values, text, index)),
  };
}

interface Scale {
  /** What 1 stands for, in the row's unit. */
  per?: number;
  decimals?: number;
  /** Where the unit's range is narrower than the row's. */
  min?: number;
  max?: number;
}

export function scaled(name: NameWith<number>, { per = 1, decimals = 0, ...range }: Scale = {}): Field {
  const row = SETTINGS[name];
  if (row.type !== "number") throw new TypeError(`${name} is not a number`);
  const { min = row.min / per, max = row.max / per } = range;
  return {
    read: (values, index) => ((values.get(name, index) ?? 0) / per).toFixed(decimals).replace(/^-0$/, "0"),
    write: (values, text, index) => values.set(name, Math.round(decimal(text, min, max, decimals) * per), index),
  };
}

/** Each of a row's values by its text. */
export function named<Name extends SettingName>(name: Name, texts: Record<string, ValueOf<Name>>): Field {
  const names = Object.keys(texts);
  return {
    read: (values, index) => names.find((text) => texts[text] === values.get(name, index)) ?? "",
    write: (values, text, index) => values.set(name, texts[choice(text.replace(/^\s*0+(?=\d)/, ""), names)], index),
  };
}

/** Each of a row's values by its place in a list. */
export const numbered = <Name extends SettingName>(name: Name, list: readonly ValueOf<Name>[]): Field =>
  named(name, Object.fromEntries(list.entries()));

export const bit = (name: NameWith<boolean>): Field => numbered(name, [false, true]);

/** The field at a fixed index. */
export const at = (index: number, field: Field): Field => ({
  width: field.width,
  read: (values) => field.read(values, index),
  write: (values, text) => field.write(values, text, index),
});

/**
 * Writing back what it reads changes nothing. The configuration can hold more than a unit's command can say, and a
 * listing that is sent back must not round that off.
 */
export const unlessSame = (field: Field): Field => ({
  ...field,
  write(values, text, index) {
    if (text !== String(field.read(values, index))) field.write(values, text, index);
  },
});

/** This program's version in the shape that the units print: 0.1.0 is `V0.01`. */
export function firmwareVersion(station: StationPort): string {
  const [major, minor = ""] = (new StationValues(station).get("version") ?? "").split(".");
  return `V${major}.${minor.padStart(2, "0")}`;
}

/** The value of each entry of a row. */
export const allOf = <Name extends SettingName>(values: StationValues, name: Name): ValueOf<Name>[] =>
  Array.from({ length: values.entries(name) }, (_, index) => values.get(name, index));
