/** Sends a trap when a fault or hot standby changes its state. */
import { isIP } from "node:net";
import snmp, { type Session } from "net-snmp";
import { formatEndpoint } from "../endpoint.js";
import type { HostServices } from "../session.js";
import { StationValues } from "../settings/station-values.js";
import { DEFAULT_COMMUNITY, type SnmpConfig } from "./config.js";
import { type Engine, toUser } from "./engine.js";
import { MIB_ROOT, OBJECTS, TRAPS } from "./objects.js";
import { timeTicks, type Tree } from "./tree.js";

function openSession(
  config: SnmpConfig,
  { to, version, community, user: name }: SnmpConfig["trap"][number],
  engine: Engine,
): Session {
  const options = { trapPort: to.port, transport: isIP(to.host) === 6 ? "udp6" : "udp4" };
  const user = config.user.find((each) => each.name === name);
  if (!user) {
    const versionCode = version === "1" ? snmp.Version1 : snmp.Version2c;
    return snmp.createSession(to.host, community ?? DEFAULT_COMMUNITY, { ...options, version: versionCode });
  }
  const session = snmp.createV3Session(to.host, toUser(user), { ...options, engineID: engine.id });
  const send = session.send.bind(session);
  // net-snmp gives every trap the time 0, which a receiver soon takes for a replay.
  session.send = (request, noWait) => {
    engine.stamp(request.message);
    send(request, noWait);
  };
  return session;
}

/** The returned function stops it. */
export function startTraps(config: SnmpConfig, tree: Tree, engine: Engine, { station, log }: HostServices): () => void {
  const { management } = station;
  const targets = config.trap.map((target) => ({ ...target, session: openSession(config, target, engine) }));
  // Nothing answers a trap, and net-snmp would throw at a stray datagram.
  for (const { session } of targets) session.dgram.removeAllListeners("message");

  function send({ arc, rows }: (typeof TRAPS)[keyof typeof TRAPS], instance: number): void {
    const values = new StationValues(station);
    const varbinds = rows.map((name) =>
      tree.get(values, `${OBJECTS.find(({ row }) => row === name)?.oid}.${instance}`),
    );
    for (const { session, version, to } of targets) {
      // A v1 trap names the enterprise and the number, and the receiver puts the 0 between them.
      const oid = `${MIB_ROOT}${version === "1" ? "" : ".0"}.${arc}`;
      session.trap(oid, varbinds, { upTime: timeTicks(values) || 1 }, (error) => {
        if (error) log(`a trap was not sent to ${formatEndpoint(to)}: ${error.message}`);
      });
    }
  }

  const standbyState = () => new StationValues(station).get("standbyState");
  const toldFaults = new Map<number, string>();
  let toldStandby = standbyState();
  function tellChanges(): void {
    for (const { index, state } of management.faults()) {
      if (state === "fleeting" || state === (toldFaults.get(index) ?? "inactive")) continue;
      toldFaults.set(index, state);
      send(TRAPS.fault, index + 1);
    }
    if (toldStandby === standbyState()) return;
    toldStandby = standbyState();
    send(TRAPS.standby, 0);
  }

  // A radio that is missing at the start has raised its fault already.
  tellChanges();
  const unsubscribe = management.onChange(tellChanges);
  return () => {
    unsubscribe();
    for (const { session } of targets) session.close();
  };
}
