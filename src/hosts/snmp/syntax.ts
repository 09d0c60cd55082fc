/** How a row's values are written in SNMP. The agent and the MIB file both come from this. */
import snmp from "net-snmp";
import type { Row } from "../settings/row.js";
import { SETTINGS } from "../settings/table.js";
import type { MibObject } from "./objects.js";

const MAX_UNSIGNED = 2 ** 32 - 1;

export interface Syntax {
  /** As SMIv2 has it. */
  text: string;
  unit?: string;
  type: number;
  /** Each gives undefined for a value that the other side cannot hold. */
  encode(value: unknown): unknown;
  decode(value: unknown): unknown;
}

function enumeration(entries: [label: string, code: number, value: unknown][]): Syntax {
  return {
    text: `INTEGER { ${entries.map(([label, code]) => `${label}(${code})`).join(", ")} }`,
    type: snmp.ObjectType.Integer,
    encode: (value) => entries.find((entry) => entry[2] === value)?.[1],
    decode: (code) => entries.find((entry) => entry[1] === code)?.[2],
  };
}

const labelOf = (choice: string | number): string =>
  String(choice).replace(/-(.)/g, (_, next: string) => next.toUpperCase());

export function syntaxOf({ row: name, scale, codes }: MibObject): Syntax {
  const row: Row<unknown> = SETTINGS[name];
  switch (row.type) {
    case "flag": {
      const [off, on] = codes ?? [
        ["no", 0],
        ["yes", 1],
      ];
      return enumeration([
        [...off, false],
        [...on, true],
      ]);
    }
    case "choice":
      return enumeration(row.choices.map((choice, code) => [labelOf(choice), code, choice]));
    case "text":
      return {
        text: `DisplayString (SIZE (0..${row.maxLength}))`,
        type: snmp.ObjectType.OctetString,
        encode: (value) => value,
        decode: (value) => String(value),
      };
    case "number": {
      const { per, unit } = scale ?? { per: 1, unit: row.unit.replace("µ", "u") };
      // A time counts its whole units; anything else is rounded.
      const toWhole = (value: number): number => (per > 1 ? Math.floor(value / per) : Math.round(value / per));
      const [min, max] = [toWhole(row.min), Math.min(toWhole(row.max), MAX_UNSIGNED)];
      const isSigned = max < 2 ** 31;
      const fits = (value: number): boolean => value >= min && value <= max;
      return {
        text: isSigned ? `Integer32 (${min}..${max})` : "Unsigned32",
        unit,
        type: isSigned ? snmp.ObjectType.Integer : snmp.ObjectType.Gauge,
        encode: (value) => (fits(toWhole(Number(value))) ? toWhole(Number(value)) : undefined),
        decode: (value) => (fits(Number(value)) ? Number(value) / (1 / per) : undefined),
      };
    }
    default:
      throw new TypeError(`SNMP has no form for ${name}`);
  }
}
