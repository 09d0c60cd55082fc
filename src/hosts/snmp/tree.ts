/** Every variable that the agent has, in the order of its OID. */
import snmp, { type Varbind } from "net-snmp";
import type { Row } from "../settings/row.js";
import type { StationValues } from "../settings/station-values.js";
import { SETTINGS } from "../settings/table.js";
import type { SnmpConfig } from "./config.js";
import { MIB_ROOT, OBJECTS, type PlacedObject, SAVE_OID } from "./objects.js";
import { syntaxOf } from "./syntax.js";

const { ObjectType } = snmp;
const SYSTEM_OID = "1.3.6.1.2.1.1";
/** sysServices of a host that offers an application. */
const APPLICATION_SERVICES = 72;

export interface TreeObject {
  oid: string;
  type: number;
  /** The last arcs that it may have a value at, in order: 0 for a scalar, and from 1 for a column. */
  instances(values: StationValues): number[];
  /** Undefined while it is not known. */
  read(values: StationValues, instance: number): unknown;
  /** Gives false, or throws a PagewaveError, for a value that it cannot take. */
  write?(values: StationValues, value: unknown, instance: number): boolean;
}

function compareOids(a: string, b: string): number {
  const [left, right] = [a, b].map((oid) => oid.split(".").map(Number));
  const at = left.findIndex((arc, index) => arc !== right[index]);
  return at < 0 || at >= right.length ? left.length - right.length : left[at] - right[at];
}

function toTreeObject(object: PlacedObject): TreeObject {
  const { oid, row: name, table } = object;
  const { type, encode, decode } = syntaxOf(object);
  const row: Row<unknown> = SETTINGS[name];
  const indexOf = (instance: number): number => (table ? instance - 1 : 0);
  return {
    ...{ oid, type },
    instances(values) {
      if (!table) return [0];
      const [{ row: first }] = table.columns;
      const all = Array.from({ length: values.entries(first) }, (_, index) => index + 1);
      return all.filter((instance) => values.get(first, instance - 1) !== null);
    },
    read(values, instance) {
      const value = values.get(name, indexOf(instance));
      return value === null ? undefined : encode(value);
    },
    write:
      row.write &&
      ((values, given, instance) => {
        const value = decode(given);
        if (value !== undefined) values.set(name, value as never, indexOf(instance));
        return value !== undefined;
      }),
  };
}

const scalar = (oid: string, type: number, read: TreeObject["read"]): TreeObject => ({
  oid,
  type,
  instances: () => [0],
  read,
});

export const timeTicks = (values: StationValues): number => Math.floor((values.get("uptimeMs") ?? 0) / 10) % 2 ** 32;

export class Tree {
  readonly #objects: TreeObject[];

  constructor({ contact, location }: Pick<SnmpConfig, "contact" | "location">) {
    this.#objects = [
      scalar(`${SYSTEM_OID}.1`, ObjectType.OctetString, (values) => `pagewave ${values.get("version")} paging station`),
      scalar(`${SYSTEM_OID}.2`, ObjectType.OID, () => MIB_ROOT),
      scalar(`${SYSTEM_OID}.3`, ObjectType.TimeTicks, timeTicks),
      scalar(`${SYSTEM_OID}.4`, ObjectType.OctetString, () => contact),
      scalar(`${SYSTEM_OID}.5`, ObjectType.OctetString, (values) => values.get("stationName")?.slice(0, 255)),
      scalar(`${SYSTEM_OID}.6`, ObjectType.OctetString, () => location),
      scalar(`${SYSTEM_OID}.7`, ObjectType.Integer, () => APPLICATION_SERVICES),
      ...OBJECTS.map(toTreeObject),
      { ...scalar(SAVE_OID, ObjectType.Integer, () => 0), write: (_, value) => value === 0 || value === 1 },
    ];
  }

  /** `instance` is left out if the object has none such. */
  find(values: StationValues, oid: string): { object: TreeObject; instance?: number } | undefined {
    const object = this.#objects.find((each) => `${oid}.`.startsWith(`${each.oid}.`));
    return object && { object, instance: object.instances(values).find((each) => oid === `${object.oid}.${each}`) };
  }

  get(values: StationValues, oid: string): Varbind {
    const { object, instance } = this.find(values, oid) ?? {};
    if (!object) return { oid, type: ObjectType.NoSuchObject, value: null };
    const value = instance === undefined ? undefined : object.read(values, instance);
    return value === undefined
      ? { oid, type: ObjectType.NoSuchInstance, value: null }
      : { oid, type: object.type, value };
  }

  next(values: StationValues, after: string): Varbind {
    for (const object of this.#objects) {
      if (compareOids(object.oid, after) < 0 && !after.startsWith(`${object.oid}.`)) continue;
      for (const instance of object.instances(values)) {
        const oid = `${object.oid}.${instance}`;
        const value = compareOids(oid, after) > 0 ? object.read(values, instance) : undefined;
        if (value !== undefined) return { oid, type: object.type, value };
      }
    }
    return { oid: after, type: ObjectType.EndOfMibView, value: null };
  }
}
