// Debian's SNMP programs, with our MIB and the base MIBs that npm's net-snmp has.
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { run, scratchFolder, start } from "../support/command.js";
import { findProgram } from "../support/requirements.js";
import { eventually } from "./client.js";

const path = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));

export const USER = { name: "noc", auth_password: "auth-phrase", privacy_password: "privacy-phrase", write: true };
export const AS_USER = "-v3 -l authPriv -u noc -a SHA-256 -A auth-phrase -x AES -X privacy-phrase";

/** It keeps the programs from this machine's own configuration. */
function environment() {
  const folder = scratchFolder();
  // They would say that they had made it.
  mkdirSync(join(folder, "cert_indexes"));
  const MIBDIRS = `${path("docs")}:${path("node_modules/net-snmp/lib/mibs")}`;
  return { MIBDIRS, MIBS: "PAGEWAVE-MIB:SNMPv2-MIB", SNMPCONFPATH: folder, SNMP_PERSISTENT_DIR: folder };
}

/** Gives `ask("snmpget", "-v2c -c public", "sysName.0")` for the agent on this port of loopback. */
export function manager(port) {
  const env = environment();
  return (program, options, words) =>
    run(program, ["-t", 10, "-r", 0, ...options.split(" "), `127.0.0.1:${port}`, ...words.split(" ")], { env });
}

export async function freePort() {
  const socket = createSocket("udp4");
  await once(socket.bind(0, "127.0.0.1"), "listening");
  const { port } = socket.address();
  await once(socket.close(), "close");
  return port;
}

export async function startTrapReceiver(port, lines) {
  const env = environment();
  const file = join(env.SNMPCONFPATH, "traps.conf");
  writeFileSync(file, [...lines, ""].join("\n"));
  const running = start(
    findProgram("snmptrapd"),
    ["-f", "-Lo", "-n", "-X", "-C", "-c", file, `udp:127.0.0.1:${port}`],
    { env },
  );
  await eventually(() => running.stdout).toContain("NET-SNMP version");
  return running;
}
