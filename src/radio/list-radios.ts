import { problemOf, type RadioProblem } from "../../native-bindings/radio-error.js";
import type { Driver, ListedRadio } from "./devices/driver-types.js";
import { type DeviceSpec, DRIVERS } from "./devices/index.js";

export type { ListedRadio };

export interface RadioList {
  radios: ListedRadio[];
  /** For each kind of which none is listed, the reason and the cure. */
  missing: (RadioProblem & { label: string })[];
}

async function listKind([kind, driver]: [string, Driver<DeviceSpec>], earlier: ListedRadio[]): Promise<RadioList> {
  try {
    const found = (await driver.list?.(earlier)) ?? [];
    return { radios: found.map((radio) => ({ kind, ...radio })), missing: [] };
  } catch (error) {
    return { radios: [], missing: [{ label: driver.label, ...problemOf(error) }] };
  }
}

export async function listRadios(): Promise<RadioList> {
  // In turn, since two drivers can reach the same radio, and one would find it busy with the other.
  const all: RadioList = { radios: [], missing: [] };
  for (const row of Object.entries(DRIVERS)) {
    const { radios, missing } = await listKind(row, all.radios);
    all.radios.push(...radios);
    all.missing.push(...missing);
  }
  return all;
}
