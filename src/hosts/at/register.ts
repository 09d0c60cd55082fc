/** What a register is, and how rows of the table become registers. */
import { PagewaveError } from "../../common/errors.js";
import { decimal } from "../setting-values.js";
import type { Row } from "../settings/row.js";
import type { StationValues } from "../settings/station-values.js";
import { type NameWith, type SettingName, SETTINGS, type ValueOf } from "../settings/table.js";
import { named, scaled } from "../settings/views.js";
import type { StationPort } from "../station-port.js";

/** For every refusal that the manual gives no number. */
export const GENERAL_ERROR = 255;
export const UNKNOWN = "N/A";

export class RegisterError extends PagewaveError {
  constructor(
    readonly errorNumber: number,
    message: string,
  ) {
    super(message);
  }
}

/** What the sessions of one AT host share. */
export interface AtUnit {
  station: StationPort;
  /** The host's name. */
  source: string;
  lastError: { errorNumber: number; message: string };
}

export interface Register {
  /** The row whose entries it has, if it has several. */
  entriesOf?: SettingName;
  /** The number of its first entry, if not 0. */
  firstIndex?: number;
  /** The error for an index that it does not have. */
  indexError?: number;
  read?(values: StationValues, index: number): string | number;
  write?(values: StationValues, text: string, index: number): void | Promise<void>;
  /** What the host itself knows, in place of `read`. */
  tell?(unit: AtUnit): string | number;
  /** An action, which takes no value. */
  run?(unit: AtUnit): void | Promise<void>;
}

function ofRow(name: SettingName, field: Pick<Register, "read" | "write">, unknown: string | number): Register {
  const row: Row<unknown> = SETTINGS[name];
  return {
    entriesOf: row.entries === undefined ? undefined : name,
    read: (values, index) => {
      const text = values.get(name, index) === null ? unknown : (field.read?.(values, index) ?? "");
      return text === "" ? UNKNOWN : text;
    },
    write: row.write && field.write,
  };
}

/** A number in the register's unit, of which 1 is `per` of the row's. */
export const amount = (
  name: NameWith<number>,
  scale?: Parameters<typeof scaled>[1],
  unknown: string | 0 = 0,
): Register => ofRow(name, scaled(name, scale), unknown);

export const seconds = (name: NameWith<number>): Register => amount(name, { per: 1000, decimals: 3 });

/** The whole seconds of a reading in ms. */
export const wholeSeconds = (name: NameWith<number>): Register =>
  ofRow(name, { read: (values, index) => Math.floor((values.get(name, index) ?? 0) / 1000) }, 0);

/** A number in the row's own unit, which keeps its fraction. */
export function fraction(name: NameWith<number>, decimals: number): Register {
  const field: Register = {
    read: (values, index) => (values.get(name, index) ?? 0).toFixed(decimals),
    write: (values, text, index) => values.set(name, decimal(text, 0, Infinity, decimals), index),
  };
  return ofRow(name, field, UNKNOWN);
}

/** Each of a row's values by STI's number for it. */
export const coded = <Name extends SettingName>(
  name: Name,
  codes: Record<number, ValueOf<Name>>,
  unknown: string | number = 0,
): Register => ofRow(name, named(name, { ...codes }), unknown);

/** A flag, or a choice that the table lists in the order of STI's numbers. */
export function listed(name: SettingName, unknown?: string | number): Register {
  const row: Row<unknown> = SETTINGS[name];
  return coded(name, row.type === "choice" ? row.choices : [false, true], unknown);
}

export const textOf = (name: NameWith<string>, unknown = UNKNOWN): Register =>
  ofRow(
    name,
    {
      read: (values, index) => values.get(name, index) ?? "",
      write: (values, text, index) => values.set(name, text, index),
    },
    unknown,
  );

export const readOnly = (register: Register): Register => ({ ...register, write: undefined });

export type Guard = [
  errorNumber: number,
  message: string,
  refuses: (values: StationValues, value: number, index: number) => boolean,
];

/** Gives the manual's own error numbers. A guard sees the value written as a number, or NaN. */
export const guarded = (register: Register, ...guards: Guard[]): Register => ({
  ...register,
  write(values, text, index) {
    const value = /^ *[-+]?(\d+|\d*\.\d+) *$/.test(text) ? Number(text) : NaN;
    const guard = Number.isNaN(value) ? undefined : guards.find(([, , refuses]) => refuses(values, value, index));
    if (guard) throw new RegisterError(guard[0], guard[1]);
    return register.write?.(values, text, index);
  },
});

/** For what is not a setting here: writing what it reads succeeds, and anything else is this error. */
export function locked(register: Register, errorNumber: number, message: string): Register {
  return {
    ...register,
    write(values, text, index) {
      if (text.trim() !== String(register.read?.(values, index))) throw new RegisterError(errorNumber, message);
    },
  };
}

export const action = (run: NonNullable<Register["run"]>): Register => ({ run });
