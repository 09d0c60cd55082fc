/** The schema of a `[[host]]` entry, made from the table of protocols. */
import { z } from "zod";
import { alternatives } from "../common/alternatives.js";
import { table } from "../common/config-values.js";
import { formatEndpoint, isBeyondLoopback } from "./endpoint.js";
import { EVERY_HOST } from "./host-keys.js";
import type { Conflict } from "./protocol-row.js";
import { HOST_PROTOCOLS, type HostConfig, rowOf } from "./protocol-table.js";

const ROWS = Object.entries(HOST_PROTOCOLS);
const RECEIVING = ROWS.filter(([, { keys }]) => "receive" in keys).map(([name]) => name);

const [first, ...others] = ROWS.map(([name, { keys }]) => table({ protocol: z.literal(name), ...EVERY_HOST, ...keys }));
const anyHost = z.discriminatedUnion("protocol", [first, ...others], {
  error: `must be one of ${Object.keys(HOST_PROTOCOLS).join(", ")}`,
});

function* conflicts(config: HostConfig): Generator<Conflict> {
  const { listen, connect } = config;
  const row = rowOf(config);
  if (!listen && !connect) yield ["listen", 'is needed, such as "tcp://127.0.0.1:8234"; or give connect'];
  if (listen && connect) yield ["connect", "cannot go with listen; use one [[host]] for each"];
  for (const key of ["connect", "remote"] as const) {
    if (config[key]?.port === 0) yield [key, "must have a port from 1 to 65535"];
  }
  for (const key of row.sevenBitFraming ? (["baud"] as const) : (["baud", "framing"] as const)) {
    if (config[key] && listen?.scheme !== "serial") yield [key, 'applies only to listen = "serial:…"'];
  }
  if (config.remote && (listen?.scheme !== "udp" || !RECEIVING.includes(config.protocol))) {
    yield ["remote", `applies only to listen = "udp://…" with ${alternatives(RECEIVING)}`];
  }
  if (config.allow && (connect || listen?.scheme === "serial"))
    yield ["allow", "applies only to a TCP or UDP listener"];
  yield* row.conflicts?.(config) ?? [];
  const login = row.login?.(config);
  if (isBeyondLoopback(listen) && !config.allow && !login?.isSet) {
    const other = login ? `, or set ${login.key}` : "";
    yield ["allow", `is needed to listen beyond loopback: list who may send pages, such as ["10.0.0.0/24"]${other}`];
  }
}

export const hostSchema = anyHost.transform((entry, context) => {
  const place = entry.listen ?? entry.connect;
  // Each member of the union was made from the keys of its own row.
  const config = { ...entry, name: entry.name ?? `${entry.protocol} ${place && formatEndpoint(place)}` } as HostConfig;
  for (const [key, message] of conflicts(config)) context.addIssue({ code: "custom", path: [key], message });
  return config;
});
