/** Carries out a command line. */
import { PagewaveError } from "../../common/errors.js";
import { StationValues } from "../settings/station-values.js";
import type { CommandLine, Item } from "./command-line.js";
import { type AtUnit, GENERAL_ERROR, type Register, RegisterError } from "./register.js";
import { REGISTERS } from "./registers.js";

function registerOf({ register: name }: Item): Register {
  const register = REGISTERS[name];
  if (register) return register;
  throw new PagewaveError(name === "?" ? "there is no menu; use the console" : `there is no register ${name}`);
}

/** From 0. With no index, all of them. */
function indexesOf(item: Item, values: StationValues): number[] {
  const { entriesOf, firstIndex = 0, indexError = GENERAL_ERROR } = registerOf(item);
  const { register, selection } = item;
  if (!entriesOf) {
    if (selection) throw new PagewaveError(`${register} takes no index`);
    return [0];
  }
  const all = Array.from({ length: values.entries(entriesOf) }, (_, index) => index);
  if (typeof selection !== "object") return all;
  const [first, last] = [selection.first - firstIndex, selection.last - firstIndex];
  if (first >= 0 && last < all.length) return all.slice(first, last + 1);
  const entries = all.length > 0 ? `the entries ${firstIndex} to ${firstIndex + all.length - 1}` : "no entries";
  throw new RegisterError(indexError, `${register} has ${entries}`);
}

function read(item: Item, values: StationValues, unit: AtUnit): (string | number)[] {
  const { read, tell, run } = registerOf(item);
  const indexes = indexesOf(item, values);
  if (tell) return [tell(unit)];
  if (!read)
    throw new PagewaveError(`${item.register} ${run ? "is an action, and must stand alone" : "cannot be read"}`);
  return item.selection === "count" ? [indexes.length] : indexes.map((index) => read(values, index));
}

/** Gives the lines that come before `OK`. Rejects with a PagewaveError, having changed nothing. */
export async function runCommand(unit: AtUnit, { items, value }: CommandLine): Promise<(string | number)[]> {
  const values = new StationValues(unit.station);
  if (items.length === 0) return [];
  const [item] = items;
  const { write, run, entriesOf } = registerOf(item);
  if (value !== undefined) {
    if (!write) throw new PagewaveError(`${item.register} cannot be written`);
    if (entriesOf && !item.selection) throw new PagewaveError(`${item.register} needs an index`);
    // Only the password takes time, and nothing else may come between reading the settings and changing them.
    const pending = write(values, value, indexesOf(item, values)[0]);
    if (pending) await pending;
    values.apply();
  } else if (run && items.length === 1 && !item.selection) await run(unit);
  else return items.flatMap((each) => read(each, values, unit));
  return [];
}
