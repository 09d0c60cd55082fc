/** The rows for hot standby and for the input of external bits. */
import { PagewaveError } from "../../common/errors.js";
import type { StandbyPort } from "../standby-port.js";
import { faultRow } from "./fault-rows.js";
import { choiceOf, countOf, flagOf, orNull } from "./kinds.js";
import { reading, type Row, type Sources } from "./row.js";

function pairOf({ station }: Sources): StandbyPort {
  if (station.standby) return station.standby;
  throw new PagewaveError("this station has no [standby]");
}

const statusFlag = (label: string, key: "peerFound" | "hasTransmitFault" | "inputAllows"): Row<boolean | null> =>
  reading(flagOf(label), ({ standby }) => standby?.status()[key]);

const mayGoActive: Row<boolean | null> = {
  ...orNull(flagOf("leave to go active")),
  saved: false,
  read: ({ station }) => station.standby?.mayGoActive ?? null,
  write(sources, value) {
    const standby = pairOf(sources);
    sources.afterwards(() => (standby.mayGoActive = value ?? true));
  },
};

// The choices are in the order of STI's numbers.
export const STANDBY_ROWS = {
  standbyState: reading(choiceOf("the state of hot standby", ["none", "active", "standby"]), ({ standby }) => {
    if (!standby) return "none";
    return standby.status().isActive ? "active" : "standby";
  }),
  standbyRole: reading(
    choiceOf("the role in hot standby", ["none", "unknown", "primary", "secondary"]),
    ({ standby }) => standby?.status().role ?? "none",
  ),
  antennaHolder: reading(
    choiceOf("the holder of the antenna", ["none", "primary", "secondary"]),
    ({ standby }) => standby?.status().holder ?? "none",
  ),
  mayGoActive,
  standbyInputAllows: statusFlag("leave from an input to go active", "inputAllows"),
  standbyPeerFound: statusFlag("the other station's heartbeat", "peerFound"),
  standbyTransmitFault: statusFlag("a fault that makes a primary hand over", "hasTransmitFault"),
  faultHandsOver: faultRow<boolean>(
    flagOf("handing over for a fault"),
    ({ id }, { radio, station }) =>
      station.standby && (radio.transmitFaults[id] ?? station.standby.isTransmitFault(id)),
    ({ id, isDerived }, sources, value) => {
      pairOf(sources);
      if (isDerived && value) throw new PagewaveError(`${id} only mirrors other faults; mark those`);
      sources.changeRadio({ transmitFaults: { ...sources.radio.transmitFaults, [id]: value } });
    },
  ),
  bitsConnected: reading(flagOf("the connection of an external encoder"), ({ bits }) => bits.isConnected),
  bitsSinceDataMs: reading(countOf("the time since external data changed", "ms"), ({ bits }) =>
    Math.round(bits.msSinceData),
  ),
};
