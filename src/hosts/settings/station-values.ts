import { isDeepStrictEqual } from "node:util";
import { PagewaveError } from "../../common/errors.js";
import type { IoSettings } from "../io-port.js";
import type { RadioSettings, StationPort } from "../station-port.js";
import { checkValue } from "./kinds.js";
import { type Row, type SettingName, SETTINGS, type Sources, type ValueOf } from "./table.js";

function rowAt(name: SettingName, index: number): Row<unknown> {
  const row: Row<unknown> = SETTINGS[name];
  const { entries = 1, label } = row;
  if (Number.isInteger(index) && index >= 0 && index < entries) return row;
  throw new PagewaveError(`${label} has only the entries 1 to ${entries}`);
}

/** A station by the names of the table, for one command. What is set reaches the station together, at `apply`. */
export class StationValues implements Sources {
  #radio?: RadioSettings;
  #radioChange: Partial<RadioSettings> = {};
  #io?: IoSettings;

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

  get<Name extends SettingName>(name: Name, index = 0): ValueOf<Name> {
    return rowAt(name, index).read(this, index) as ValueOf<Name>;
  }

  set<Name extends SettingName>(name: Name, value: ValueOf<Name>, index = 0): void {
    const row = rowAt(name, index);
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
  }
}

export function changeValues(station: StationPort, edit: (values: StationValues) => void): void {
  const values = new StationValues(station);
  edit(values);
  values.apply();
}
