/** The schema of `[snmp]`. No message here quotes a community or a password. */
import { z } from "zod";
import { flag, oneOf, table, text } from "../../common/config-values.js";
import { isBeyondLoopback } from "../endpoint.js";
import { endpoint, networks } from "../host-keys.js";
import type { Conflict } from "../protocol-row.js";

export const DEFAULT_COMMUNITY = "public";

const address = endpoint(["udp"], "udp://ADDRESS:PORT");
const community = text(/^[!-~]{1,64}$/, "1 to 64 ASCII characters with no space");
const password = text(/^[ -~]{8,128}$/, "8 to 128 ASCII characters");
const userName = text(/^[!-~]{1,32}$/, "1 to 32 ASCII characters with no space");
const note = text(/^[ -~]{0,255}$/, "up to 255 ASCII characters").default("");
const entries = <Entry extends z.ZodType>(entry: Entry, key: string) =>
  z
    .array(entry, { error: `must be tables, each headed [[snmp.${key}]]` })
    .max(32, { error: "must be at most 32" })
    .default([]);

const user = table({
  name: userName,
  auth: oneOf(["sha", "sha224", "sha256", "sha384", "sha512"]).default("sha256"),
  auth_password: password,
  privacy_password: password.optional(),
  write: flag(false),
});

const trap = table({
  to: address.refine(({ port }) => port > 0, "must have a port from 1 to 65535"),
  version: z.preprocess(
    (given) => (typeof given === "number" ? String(given) : given),
    oneOf(["1", "2c", "3"]).default("2c"),
  ),
  community: community.optional(),
  user: userName.optional(),
});

const keys = table({
  listen: address.prefault("udp://127.0.0.1:1161"),
  community: community.optional(),
  write_community: community.optional(),
  allow: networks.optional(),
  contact: note,
  location: note,
  user: entries(user, "user"),
  trap: entries(trap, "trap"),
});

export type SnmpConfig = z.output<typeof keys>;
export type SnmpUser = SnmpConfig["user"][number];

/** With v3 users, v1 and v2c are answered only if a community is named. */
export const readCommunityOf = (config: SnmpConfig): string | undefined =>
  config.community ?? (config.user.length === 0 ? DEFAULT_COMMUNITY : undefined);

function* conflicts(config: SnmpConfig): Generator<Conflict> {
  const { listen, allow, write_community, user: users, trap: traps } = config;
  const readCommunity = readCommunityOf(config);
  if (write_community && write_community === readCommunity) yield ["write_community", "must differ from community"];
  if (isBeyondLoopback(listen) && !allow && (readCommunity ?? write_community)) {
    yield ["allow", 'is needed for a community beyond loopback: list the managers, such as ["10.0.0.0/24"]'];
  }
  if (new Set(users.map(({ name }) => name)).size < users.length) yield ["user", "must not repeat a name"];
  for (const { version, user: name, community: given } of traps) {
    if (version !== "3" && name) yield ["trap", 'can have a user only with version = "3"'];
    if (version === "3" && (given || !users.some((each) => each.name === name))) {
      yield ["trap", 'with version = "3" needs the user of an [[snmp.user]], and no community'];
    }
  }
}

export const snmpSchema = keys.transform((config, context) => {
  for (const [key, message] of conflicts(config)) context.addIssue({ code: "custom", path: [key], message });
  return config;
});
