import { isDeepStrictEqual } from "node:util";
import { PagewaveError } from "../../common/errors.js";
import type { IoSettings } from "../io-port.js";
import type { RadioSettings, StationPort } from "../station-port.js";
import { checkValue } from "./kinds.js";
import type { Row, Sources } from "./row.js";
import { type SettingName, SETTINGS, type ValueOf } from "./table.js";

/** A station by the names of the table, for one command. What is set reaches the station together, at `apply`. */
export class StationValues implements Sources {
  #radio?: RadioSettings;
  #radioChange: Partial<RadioSettings> = {};
  #io?: IoSettings;
  readonly #actions: (() => void)[] = [];
  readonly #read = new Map<unknown, unknown>();

  constructor(readonly station: StationPort) {}

  get radio(): RadioSettings {
    return { ...(this.#radio ??= this.station.settings()), ...this.#radioChange };
  }

  get io(): IoSettings {
    return (this.#io ??= this.station.io.settings());
  }

  changeRadio(change: Partial<RadioSettings>): void {
    Object.assign(this.#radioChange, change);
  }

  afterwards(action: () => void): void {
    this.#actions.push(action);
  }

  once<Value>(read: (station: StationPort) => Value): Value {
    if (!this.#read.has(read)) this.#read.set(read, read(this.station));
    return this.#read.get(read) as Value;
  }

  /** How many values a row has. */
  entries(name: SettingName): number {
    const { entries = 1 }: Row<unknown> = SETTINGS[name];
    return typeof entries === "number" ? entries : entries(this);
  }

  get<Name extends SettingName>(name: Name, index = 0): ValueOf<Name> {
    return this.#rowAt(name, index).read(this, index) as ValueOf<Name>;
  }

  set<Name extends SettingName>(name: Name, value: ValueOf<Name>, index = 0): void {
    const row = this.#rowAt(name, index);
    if (!row.write) throw new PagewaveError(`${row.label} can only be read`);
    checkValue(row, value);
    row.write(this, value, index);
  }

  /** All of the changes or none. */
  apply(): void {
    const { station } = this;
    const changesRadio = Object.keys(this.#radioChange).length > 0;
    const radioBefore = station.settings();
    if (changesRadio) station.changeSettings(this.#radioChange);
    try {
      if (this.#io && !isDeepStrictEqual(this.#io, station.io.settings())) station.io.changeSettings(this.#io);
    } catch (error) {
      if (changesRadio) station.changeSettings(radioBefore);
      throw error;
    }
    for (const action of this.#actions.splice(0)) action();
  }

  #rowAt(name: SettingName, index: number): Row<unknown> {
    const entries = this.entries(name);
    if (Number.isInteger(index) && index >= 0 && index < entries) return SETTINGS[name];
    throw new PagewaveError(`${SETTINGS[name].label} has only the entries 1 to ${entries}`);
  }
}

export function changeValues(station: StationPort, edit: (values: StationValues) => void): void {
  const values = new StationValues(station);
  edit(values);
  values.apply();
}
