/** The configuration keys that every host has, and those that several protocols share. */
import { z } from "zod";
import { MODES } from "../codec/modes.js";
import { flag, oneOf, seconds, table, text, whole } from "../common/config-values.js";
import { type Endpoint, isNetwork, parseEndpoint } from "./endpoint.js";
import { LOGIN_FORM, NO_LOGIN } from "./login.js";
import type { SerialLine } from "./station-port.js";

export const endpoint = <Scheme extends Endpoint["scheme"]>(
  schemes: Scheme[],
  allowed: string,
): z.ZodType<Endpoint & { scheme: Scheme }, string> => {
  const message = `must be ${allowed}`;
  return z.string({ error: message }).transform((value, context) => {
    const parsed = parseEndpoint(value);
    if (schemes.some((scheme) => scheme === parsed?.scheme)) return parsed as Endpoint & { scheme: Scheme };
    context.addIssue({ code: "custom", message });
    return z.NEVER;
  });
};

const NETWORKS = 'must be a list of IP addresses or networks, such as ["192.168.1.20", "10.0.0.0/24"]';
export const networks = z
  .array(z.string({ error: NETWORKS }).refine(isNetwork, NETWORKS), { error: NETWORKS })
  .min(1, { error: NETWORKS });
const pagerId = text(/^[!-}]{1,16}$/, "1 to 16 characters with no space");
export const mode = oneOf(MODES).optional();
export const functionBits = whole(0, 3).optional();
export const capcode = whole(1, 4_297_068_542);
export const PAGER_KEYS = {
  capcode,
  type: oneOf(["alpha", "numeric", "tone"]).optional(),
  function: functionBits,
  mode,
};

const pager = table({
  id: z.preprocess((id) => (typeof id === "number" ? String(id) : id), pagerId).optional(),
  ...PAGER_KEYS,
});
export type Pager = z.output<typeof pager>;

export const pagerList = z
  .array(pager, { error: 'must be a list of pagers, such as [{ id = "12", capcode = 1200345 }]' })
  .max(1000, { error: "must hold at most 1000 pagers" })
  .refine((list) => new Set(list.map(({ id }, index) => id ?? index)).size === list.length, "must not repeat an id");

export const DEFAULT_BAUD = 9600;

export const EVERY_HOST = {
  name: text(/^[^\p{Cc}]{1,64}$/u, "1 to 64 characters").optional(),
  listen: endpoint(["tcp", "udp", "serial"], "tcp://ADDRESS:PORT, udp://ADDRESS:PORT or serial:/dev/NAME").optional(),
  connect: endpoint(["tcp"], "tcp://HOST:PORT").optional(),
  remote: endpoint(["udp"], "udp://ADDRESS:PORT").optional(),
  baud: whole(50, 921_600).optional(),
  framing: text(/^[78][NEO][12]$/i, 'data bits, parity and stop bits, such as "8N1" or "7E2"').optional(),
  allow: networks.optional(),
  max_clients: whole(1, 4096).default(256),
  timeout_s: seconds(0.5, 86_400).optional(),
  channel: text(/./, "the name of a channel").optional(),
  priority: oneOf(["low", "normal", "high"]).optional(),
};

/** For protocols that name a pager but no rate or encoding. */
export const BY_PAGER_ID = { mode, function: functionBits, pagers: pagerList.default([]) };
/** For those that otherwise read an unlisted ID as a capcode. */
export const BY_ID_OR_CAPCODE = { ...BY_PAGER_ID, strict_pagers: flag(false) };
export const resendWindow = seconds(0, 3600).default(60);
export const login = text(LOGIN_FORM, '"user:password", with at least 3 and 4 characters')
  .refine((value) => value !== NO_LOGIN, `must be left out to have none, not "${NO_LOGIN}"`)
  .optional();
export const control = flag(true);
export const TWO_WAY = {
  receive: flag(true),
  control,
  sent_response: text(/^[ -~]{1,40}$/, "1 to 40 ASCII characters").optional(),
};

type Values<Keys extends z.ZodRawShape> = z.output<z.ZodObject<Keys>>;

/** What is known of a host whatever its protocol. */
export type CommonConfig = Values<typeof EVERY_HOST> & { protocol: string; name: string };
/** A host whose protocol has these keys of its own. */
export type ConfigWith<Keys extends z.ZodRawShape> = CommonConfig & Values<Keys>;

/** Undefined on a network, unless the configuration says what line lies behind it. */
export function framingOf({ framing, listen }: CommonConfig, usual = "8N1"): string | undefined {
  return (framing ?? (listen?.scheme === "serial" ? usual : undefined))?.toUpperCase();
}

export const configuredLine = (config: CommonConfig, usualFraming = "8N1"): SerialLine => ({
  baud: config.baud ?? DEFAULT_BAUD,
  framing: framingOf(config, usualFraming) ?? usualFraming,
});
