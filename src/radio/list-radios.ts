import { problemOf, type RadioProblem } from "../../native-bindings/radio-error.js";
import type { Driver, FoundRadio } from "./devices/driver-types.js";
import { type DeviceSpec, DRIVERS } from "./devices/index.js";

export interface ListedRadio extends FoundRadio {
  /** The key of its driver. */
  kind: string;
}

export interface RadioList {
  radios: ListedRadio[];
  /** For each kind of which none is listed, the reason and the cure. */
  missing: (RadioProblem & { label: string })[];
}

async function listKind([kind, driver]: [string, Driver<DeviceSpec>]): Promise<RadioList> {
  try {
    const found = (await driver.list?.()) ?? [];
    return { radios: found.map((radio) => ({ kind, ...radio })), missing: [] };
  } catch (error) {
    return { radios: [], missing: [{ label: driver.label, ...problemOf(error) }] };
  }
}

export async function listRadios(): Promise<RadioList> {
  // In turn, since two drivers can reach the same radio, and one would find it busy with the other.
  const lists: RadioList[] = [];
  for (const row of Object.entries(DRIVERS)) lists.push(await listKind(row));
  return { radios: lists.flatMap((list) => list.radios), missing: lists.flatMap((list) => list.missing) };
}
