import { z } from "zod";
import { MODES } from "../codec/modes.js";
import { flag, oneOf, seconds, table, text, whole } from "../common/config-values.js";
import { type Endpoint, formatEndpoint, isBeyondLoopback, isNetwork, parseEndpoint } from "./endpoint.js";
import { LOGIN_FORM, NO_LOGIN } from "./login.js";

const endpoint = <Scheme extends Endpoint["scheme"]>(schemes: Scheme[], allowed: string) => {
  const message = `must be ${allowed}`;
  return z.string({ error: message }).transform((value, context) => {
    const parsed = parseEndpoint(value);
    if (schemes.some((scheme) => scheme === parsed?.scheme)) return parsed as Endpoint & { scheme: Scheme };
    context.addIssue({ code: "custom", message });
    return z.NEVER;
  });
};

const NETWORKS = 'must be a list of IP addresses or networks, such as ["192.168.1.20", "10.0.0.0/24"]';
const pagerId = text(/^[!-}]{1,16}$/, "1 to 16 characters with no space");
const mode = oneOf(MODES).optional();
const functionBits = whole(0, 3).optional();

const pager = table({
  id: z.preprocess((id) => (typeof id === "number" ? String(id) : id), pagerId).optional(),
  capcode: whole(1, 4_297_068_542),
  type: oneOf(["alpha", "numeric", "tone"]).optional(),
  function: functionBits,
  mode,
});
const pagerList = z
  .array(pager, { error: 'must be a list of pagers, such as [{ id = "12", capcode = 1200345 }]' })
  .max(1000, { error: "must hold at most 1000 pagers" })
  .refine((list) => new Set(list.map(({ id }, index) => id ?? index)).size === list.length, "must not repeat an id");

const everyHost = {
  name: text(/^[^\p{Cc}]{1,64}$/u, "1 to 64 characters").optional(),
  listen: endpoint(["tcp", "udp", "serial"], "tcp://ADDRESS:PORT, udp://ADDRESS:PORT or serial:/dev/NAME").optional(),
  connect: endpoint(["tcp"], "tcp://HOST:PORT").optional(),
  remote: endpoint(["udp"], "udp://ADDRESS:PORT").optional(),
  baud: whole(50, 921_600).optional(),
  framing: text(/^[78][NEO][12]$/i, 'data bits, parity and stop bits, such as "8N1" or "7E2"').optional(),
  allow: z
    .array(z.string({ error: NETWORKS }).refine(isNetwork, NETWORKS), { error: NETWORKS })
    .min(1, { error: NETWORKS })
    .optional(),
  max_clients: whole(1, 4096).default(256),
  timeout_s: seconds(0.5, 86_400).optional(),
  channel: text(/./, "the name of a channel").optional(),
  priority: oneOf(["low", "normal", "high"]).optional(),
};

/** For protocols that name a pager but no rate or encoding. */
const byPagerId = { mode, function: functionBits, pagers: pagerList.default([]) };
/** For those that otherwise read an unlisted ID as a capcode. */
const byIdOrCapcode = { ...byPagerId, strict_pagers: flag(false) };
const resendWindow = seconds(0, 3600).default(60);
const login = text(LOGIN_FORM, '"user:password", with at least 3 and 4 characters')
  .refine((value) => value !== NO_LOGIN, `must be left out to have none, not "${NO_LOGIN}"`)
  .optional();
const twoWay = {
  receive: flag(true),
  control: flag(true),
  sent_response: text(/^[ -~]{1,40}$/, "1 to 40 ASCII characters").optional(),
};
const COMMANDS = 'must be a list of * commands, such as ["*RAW_CONFIG=4,100,13"]';
const trex = {
  ...twoWay,
  login,
  mode,
  function: functionBits,
  capcode: whole(8, 2_000_000).optional(),
  setup: z.array(z.string({ error: COMMANDS }), { error: COMMANDS }).default([]),
};

const host = <Name extends string, Shape extends z.ZodRawShape>(protocol: Name, shape: Shape) =>
  table({ protocol: z.literal(protocol), ...everyHost, ...shape });

const hosts = [
  host("tap", {
    ...byIdOrCapcode,
    password: text(/^[!-~]{1,6}$/, "1 to 6 ASCII characters, in quotes").optional(),
    stay_logged_in: flag(false),
    implied_login: oneOf(["off", "PG1", "PG3"]).default("off"),
    detect_numeric: flag(false),
    function_suffix: oneOf(["none", "letter", "digit"]).default("none"),
    line_end: oneOf(["cr", "crlf"]).default("cr"),
    character_timeout_s: seconds(0.5, 10).default(10),
  }),
  host("espa", { ...byIdOrCapcode, address: whole(2, 9).default(2), call_status: flag(true) }),
  host("snpp", { ...byIdOrCapcode, login }),
  host("salcom", twoWay),
  host("wt", trex),
  host("custom", trex),
  host("raw", trex),
  host("scope", { mode, reply: flag(false) }),
  host("comp1", { ...byPagerId, pagers: pagerList.min(1, { error: "must hold at least one pager" }) }),
  host("comp2", byIdOrCapcode),
  host("datagram", { byte_order: oneOf(["big", "little"]).default("big"), resend_window_s: resendWindow }),
  host("tnpp", {
    ...byPagerId,
    address: whole(1, 65_535).optional(),
    transparent_crc: flag(false),
    resend_window_s: resendWindow,
    one_way: flag(false),
    capcode_radix: oneOf(["decimal", "hex"]).default("decimal"),
    function_numbering: oneOf(["1-4", "0-3"]).default("1-4"),
  }),
] as const;

const anyHost = z.discriminatedUnion("protocol", hosts, {
  error: `must be one of ${hosts.map(({ shape }) => shape.protocol.value).join(", ")}`,
});

/** The protocols that were made for 7-bit lines. */
const USUAL_FRAMING: Record<string, string | undefined> = { tap: "7E1", espa: "7E2" };

/** Mistakes that lie between keys, as [key, message]. */
function* conflicts(config: z.output<typeof anyHost>): Generator<[string, string]> {
  const { listen, connect } = config;
  if (!listen && !connect) yield ["listen", 'is needed, such as "tcp://127.0.0.1:8234"; or give connect'];
  if (listen && connect) yield ["connect", "cannot go with listen; use one [[host]] for each"];
  for (const key of ["connect", "remote"] as const) {
    if (config[key]?.port === 0) yield [key, "must have a port from 1 to 65535"];
  }
  const serialOnly = config.protocol in USUAL_FRAMING ? (["baud"] as const) : (["baud", "framing"] as const);
  for (const key of serialOnly) {
    if (config[key] && listen?.scheme !== "serial") yield [key, 'applies only to listen = "serial:…"'];
  }
  if ("strict_pagers" in config && config.strict_pagers && config.pagers.length === 0) {
    yield ["strict_pagers", "would refuse every page; list the pagers in pagers"];
  }
  if (config.remote && (listen?.scheme !== "udp" || !("receive" in config))) {
    yield ["remote", 'applies only to listen = "udp://…" with salcom, wt, custom or raw'];
  }
  if (config.allow && (connect || listen?.scheme === "serial"))
    yield ["allow", "applies only to a TCP or UDP listener"];
  if ("setup" in config && config.login && (connect ?? listen)?.scheme !== "tcp") {
    yield ["login", "applies only to TCP with this protocol"];
  }
  if (config.protocol === "tap" && config.password && config.implied_login !== "off") {
    yield ["implied_login", 'must be "off" when there is a password'];
  }
  const hasLogin = ("login" in config && config.login) || ("password" in config && config.password);
  if (isBeyondLoopback(listen) && !config.allow && !hasLogin) {
    const canLogIn = config.protocol === "snpp" || ("setup" in config && listen?.scheme === "tcp");
    const other = config.protocol === "tap" ? ", or set password" : canLogIn ? ", or set login" : "";
    yield ["allow", `is needed to listen beyond loopback: list who may send pages, such as ["10.0.0.0/24"]${other}`];
  }
}

/** One `[[host]]` entry of a station's configuration. */
export const hostSchema = anyHost.transform((config, context) => {
  for (const [key, message] of conflicts(config)) context.addIssue({ code: "custom", path: [key], message });
  const place = config.listen ?? config.connect;
  if (!place) return z.NEVER;
  return { ...config, name: config.name ?? `${config.protocol} ${formatEndpoint(place)}` };
});

/** Undefined on a network, unless the configuration says what line lies behind it. */
export function framingOf({ framing, listen, protocol }: HostConfig): string | undefined {
  return (framing ?? (listen?.scheme === "serial" ? (USUAL_FRAMING[protocol] ?? "8N1") : undefined))?.toUpperCase();
}

export type HostConfig = z.output<typeof hostSchema>;
export type ProtocolName = HostConfig["protocol"];
export type ConfigOf<Name extends ProtocolName> = Extract<HostConfig, { protocol: Name }>;
export type Pager = z.output<typeof pager>;
