/**
 * The MIB's objects, as views of the table of settings. Groups and objects are numbered by their place here, so add
 * only at the end of a list, and then write the MIB file anew: `npx vitest run test/hosts/snmp-mib.test.js -u`.
 */
import type { SettingName } from "../settings/table.js";

/** Net-SNMP's arc for experiments. The maker's own numbers are not published. */
export const MIB_ROOT = "1.3.6.1.4.1.8072.9999.9999";

export interface MibObject {
  name: string;
  row: SettingName;
  /** Where the object's unit is not the row's: how many of the row's make one. */
  scale?: { unit: string; per: number };
  /** For a flag: the name and number of off, then of on. */
  codes?: [off: [string, number], on: [string, number]];
}

export interface MibTable {
  name: string;
  /** A row exists wherever the first column has a value. */
  columns: MibObject[];
}

export interface MibGroup {
  name: string;
  members: (MibObject | MibTable)[];
}

const SECONDS = { scale: { unit: "s", per: 1000 } };
const THOUSANDTHS = { scale: { unit: "thousandths", per: 0.001 } };

const object = (name: string, row: SettingName, more?: Partial<MibObject>): MibObject => ({ name, row, ...more });
const table = (...columns: MibObject[]): MibTable => ({ name: "Tbl", columns });

export const GROUPS: MibGroup[] = [
  {
    name: "Id",
    members: [
      object("Prodstr", "model"),
      object("Fwver", "version"),
      object("Serialno", "stationName"),
      object("Ophours", "lifetimeMs", { scale: { unit: "h", per: 3_600_000 } }),
    ],
  },
  {
    name: "DiagTime",
    members: [
      object("Up", "uptimeMs", SECONDS),
      object("Utc", "utcMs", SECONDS),
      object("Lcl", "localMs", SECONDS),
      object("Lclstring", "localTime"),
    ],
  },
  {
    name: "RadioTx",
    members: [
      object("Status", "keyingState"),
      object("Ontime", "onAirMs", SECONDS),
      object("Idletime", "idleMs", SECONDS),
      object("Delay", "delayUs"),
      object("Timeouten", "transmitTimeoutEnabled"),
      object("Timeout", "transmitTimeoutMs"),
      object("PttOverride", "inhibited", {
        codes: [
          ["allow", 0],
          ["inhibit", 1],
        ],
      }),
      object("PttStatus", "inhibitCause"),
      object("PttTofftime", "leadOutMs"),
      object("PttAuto", "bitsAutoKey"),
      object("PttAutoTmout", "bitsHoldMs"),
    ],
  },
  { name: "RadioFrqCh", members: [object("Select", "channel"), table(object("Txfrq", "channelFrequencyHz"))] },
  {
    name: "PageProt",
    members: [
      object("Select", "activeProfile"),
      table(object("Prot", "profileModulation"), object("Offset", "profileOffsetHz")),
    ],
  },
  {
    name: "Fault",
    members: [
      table(
        object("Name", "faultName"),
        object("Status", "faultState"),
        object("Acttime", "faultStandingMs", SECONDS),
        object("Count", "faultCount"),
        object("Action", "faultInhibits", {
          codes: [
            ["none", 0],
            ["disableTransmit", 2],
          ],
        }),
        object("Latch", "faultLatches"),
      ),
      object("Standing", "faultsStanding"),
      object("Combined", "combinedAlarm"),
    ],
  },
  {
    name: "FaultHist",
    members: [table(object("Time", "faultHistoryTime", SECONDS), object("Fault", "faultHistoryFault"))],
  },
  {
    name: "Sens",
    members: [
      table(
        object("Name", "sensorName"),
        object("Val", "sensorValue", THOUSANDTHS),
        object("Min", "sensorLowest", THOUSANDTHS),
        object("Max", "sensorHighest", THOUSANDTHS),
        object("CutoffLo", "sensorLowLimit", THOUSANDTHS),
        object("CutoffHi", "sensorHighLimit", THOUSANDTHS),
        object("Fault", "sensorState"),
      ),
    ],
  },
  {
    name: "Standby",
    members: [object("State", "standbyState"), object("Role", "standbyRole"), object("MayGoActive", "mayGoActive")],
  },
  {
    name: "Encoder",
    members: [
      object("QueueLength", "queueDepth"),
      object("Preamble", "preambleBits"),
      object("Purge", "purgeMs"),
      object("Delay", "transmitDelayMs"),
      table(object("Name", "encoderCounterName"), object("Count", "encoderCounter")),
    ],
  },
];

export const CONTROL_ARC = 100;
/** Writing 1 saves the settings. It is an action, and so no row of the table. */
export const SAVE_OID = `${MIB_ROOT}.${CONTROL_ARC}.1`;

export const TRAPS = {
  fault: {
    name: "rfiFaultChange",
    arc: 1,
    rows: ["faultName", "faultState"],
    when: "A fault has become active, latched or inactive.",
  },
  standby: { name: "rfiStandbyChange", arc: 2, rows: ["standbyState"], when: "The state of hot standby has changed." },
} satisfies Record<string, { name: string; arc: number; rows: SettingName[]; when: string }>;

export interface PlacedObject extends MibObject {
  /** Its name in the MIB, and that of its parent. */
  fullName: string;
  parent: string;
  arc: number;
  oid: string;
  table?: MibTable;
}

/** In the order of their OIDs. A table's column 1 is its index. */
export const OBJECTS = GROUPS.flatMap((group, groupAt) =>
  group.members.flatMap((member, memberAt): PlacedObject[] => {
    const [parent, arc] = [`rfi${group.name}`, memberAt + 1];
    const oid = `${MIB_ROOT}.${groupAt + 1}.${arc}`;
    if (!("columns" in member)) return [{ ...member, fullName: parent + member.name, parent, arc, oid }];
    return member.columns.map((column, at) => ({
      ...{ ...column, fullName: parent + member.name + column.name, parent: `${parent}Entry` },
      ...{ arc: at + 2, oid: `${oid}.1.${at + 2}`, table: member },
    }));
  }),
);
