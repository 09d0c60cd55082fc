/** Writes the MIB file, docs/PAGEWAVE-MIB.txt. */
import type { Row } from "../settings/row.js";
import { SETTINGS } from "../settings/table.js";
import { CONTROL_ARC, GROUPS, MIB_ROOT, type MibTable, OBJECTS, type PlacedObject, TRAPS } from "./objects.js";
import { syntaxOf } from "./syntax.js";

const UPDATED = "202612190000Z";

function definition(name: string, macro: string, clauses: (string | false | undefined)[], place: string): string {
  return [`${name} ${macro}`, ...clauses.filter(Boolean), `::= { ${place} }`].join("\n    ");
}

const described = (text: string): string[] => ["STATUS current", `DESCRIPTION "${text}"`];
const listOf = (names: string[]): string => `{\n        ${names.join(",\n        ")}\n    }`;
const node = (name: string, place: string): string => `${name} OBJECT IDENTIFIER ::= { ${place} }`;

function objectType(object: PlacedObject): string {
  const { label, write, saved, ...kind }: Row<unknown> = SETTINGS[object.row];
  const { text, unit } = syntaxOf(object);
  const sentences = [
    `${label[0].toUpperCase()}${label.slice(1)}.`,
    kind.type === "number" && (kind.step ?? 1) > 1 && `A multiple of ${kind.step}.`,
    write && (saved ? "A write outlasts a restart only after rfiControlSave." : "A write is lost at a restart."),
  ];
  const clauses = [`SYNTAX ${text}`, unit && `UNITS "${unit}"`, `MAX-ACCESS ${write ? "read-write" : "read-only"}`];
  const place = `${object.parent} ${object.arc}`;
  return definition(
    object.fullName,
    "OBJECT-TYPE",
    [...clauses, ...described(sentences.filter(Boolean).join(" "))],
    place,
  );
}

function tableTypes(group: string, table: MibTable, arc: number): string[] {
  const columns = OBJECTS.filter((object) => object.table === table);
  const [entry, index] = [`${group}Entry`, `${group}TblNo`];
  const entryType = `R${entry.slice(1)}`;
  const hidden = (syntax: string, text: string): string[] => [
    `SYNTAX ${syntax}`,
    "MAX-ACCESS not-accessible",
    ...described(text),
  ];
  const fields = columns.map((column) => `${column.fullName} ${syntaxOf(column).text.split(" ")[0]}`);
  return [
    definition(`${group}Table`, "OBJECT-TYPE", hidden(`SEQUENCE OF ${entryType}`, "A table."), `${group} ${arc}`),
    definition(entry, "OBJECT-TYPE", [...hidden(entryType, "One row."), `INDEX { ${index} }`], `${group}Table 1`),
    `${entryType} ::= SEQUENCE ${listOf([`${index} Integer32`, ...fields])}`,
    definition(index, "OBJECT-TYPE", hidden("Integer32 (1..2147483647)", "The row's number, from 1."), `${entry} 1`),
    ...columns.map(objectType),
  ];
}

export function mibText(): string {
  const nameOf = (row: string): string => OBJECTS.find((object) => object.row === row)?.fullName ?? row;
  const traps = Object.values(TRAPS);
  const parts = [
    "PAGEWAVE-MIB DEFINITIONS ::= BEGIN",
    "-- Written by src/hosts/snmp/mib-text.ts from the table of settings.",
    `IMPORTS
    MODULE-IDENTITY, OBJECT-TYPE, NOTIFICATION-TYPE, Integer32, Unsigned32, enterprises FROM SNMPv2-SMI
    DisplayString FROM SNMPv2-TC
    MODULE-COMPLIANCE, OBJECT-GROUP, NOTIFICATION-GROUP FROM SNMPv2-CONF;`,
    definition(
      "pagewave",
      "MODULE-IDENTITY",
      [
        `LAST-UPDATED "${UPDATED}"`,
        'ORGANIZATION "pagewave"',
        'CONTACT-INFO "See docs/snmp.md in the pagewave package."',
        `DESCRIPTION "A pagewave paging station. The names follow STI's transmitters, but the numbers are our own."`,
        `REVISION "${UPDATED}"`,
        'DESCRIPTION "The first version."',
      ],
      `enterprises ${MIB_ROOT.split(".").slice(6).join(" ")}`,
    ),
    ...GROUPS.flatMap(({ name, members }, groupAt) => [
      node(`rfi${name}`, `pagewave ${groupAt + 1}`),
      ...members.flatMap((member, at) =>
        "columns" in member
          ? tableTypes(`rfi${name}`, member, at + 1)
          : OBJECTS.filter(({ fullName }) => fullName === `rfi${name}${member.name}`).map(objectType),
      ),
    ]),
    node("rfiControl", `pagewave ${CONTROL_ARC}`),
    definition(
      "rfiControlSave",
      "OBJECT-TYPE",
      [
        "SYNTAX INTEGER { idle(0), save(1) }",
        "MAX-ACCESS read-write",
        ...described("Writing save keeps the settings over restarts."),
      ],
      "rfiControl 1",
    ),
    node("rfiTraps", "pagewave 0"),
    ...traps.map(({ name, arc, rows, when }) =>
      definition(
        name,
        "NOTIFICATION-TYPE",
        [`OBJECTS ${listOf(rows.map(nameOf))}`, ...described(when)],
        `rfiTraps ${arc}`,
      ),
    ),
    node("rfiConformance", `pagewave ${CONTROL_ARC + 1}`),
    definition(
      "rfiObjectGroup",
      "OBJECT-GROUP",
      [
        `OBJECTS ${listOf([...OBJECTS.map(({ fullName }) => fullName), "rfiControlSave"])}`,
        ...described("Every object."),
      ],
      "rfiConformance 1",
    ),
    definition(
      "rfiTrapGroup",
      "NOTIFICATION-GROUP",
      [`NOTIFICATIONS ${listOf(traps.map(({ name }) => name))}`, ...described("Every trap.")],
      "rfiConformance 2",
    ),
    definition(
      "rfiCompliance",
      "MODULE-COMPLIANCE",
      [...described("A station has all of it."), "MODULE MANDATORY-GROUPS { rfiObjectGroup, rfiTrapGroup }"],
      "rfiConformance 3",
    ),
    "END",
  ];
  return `${parts.join("\n\n")}\n`;
}
