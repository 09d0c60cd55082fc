import { BlockList, isIP } from "node:net";
import { UsageError } from "../common/errors.js";
import { isLoopback } from "../hosts/endpoint.js";

const DEFAULT_HOST = "127.0.0.1";
const DEFAULT_PORT = 8073;
const TOKEN_FORM = /^[!-~]{16,256}$/;

export interface ConsoleSettings {
  host: string;
  port: number;
  /** Nobody chose the address, so another port will do if this one is taken. */
  isDefaultAddress: boolean;
  token?: string;
  /** Allows reading, and nothing else. */
  readToken?: string;
  /** Names, with a port where it is not the scheme's own, under which browsers reach the console. */
  hosts: string[];
}

/** A value as the user gave it, and what they call it there. */
interface Given<T> {
  value: T | undefined;
  name: string;
}

function parseAddress(text: string, what: string): { host: string; port: number } {
  const address = text.trim().replace(/^(?:http|tcp):\/\/|\/$/g, "");
  const match = /^(?:\[([\da-f:.]+)\]|([\w.-]*))(?::(\d+))?$/i.exec(/^\d+$/.test(address) ? `:${address}` : address);
  const port = Number(match?.[3] ?? DEFAULT_PORT);
  if (!match || port > 65535) {
    throw new UsageError(`${what} must be a port up to 65535, or HOST:PORT such as 127.0.0.1:8073; got "${text}"`);
  }
  const host = (match[1] ?? match[2]).toLowerCase();
  return { host: host === "" || host === "localhost" ? DEFAULT_HOST : host, port };
}

function parseHostName(text: string, what: string): string {
  const name = text.toLowerCase().replace(/^https?:\/\/|\/$/g, "");
  if (/^[\w.-]+(:\d+)?$/.test(name)) return name;
  throw new UsageError(`${what} takes a name as it is in the browser's address, such as pager.example; got "${text}"`);
}

function checkTokens(token: Given<string>, readToken: Given<string>): void {
  for (const { value, name } of [token, readToken]) {
    if (value === undefined || TOKEN_FORM.test(value)) continue;
    throw new UsageError(`${name} must be 16 to 256 ASCII characters with no spaces; try: openssl rand -hex 16`);
  }
  if (readToken.value !== undefined && [undefined, readToken.value].includes(token.value)) {
    throw new UsageError(`${readToken.name} would keep nobody from anything: also set ${token.name}, to another token`);
  }
}

export function resolveSettings(
  address: Given<string>,
  token: Given<string>,
  hosts: Given<string[]>,
  readToken: Given<string> = { value: undefined, name: "" },
): ConsoleSettings {
  const settings = {
    ...parseAddress(address.value ?? "", address.name),
    isDefaultAddress: address.value === undefined,
    token: token.value,
    readToken: readToken.value,
    hosts: (hosts.value ?? []).map((name) => parseHostName(name, hosts.name)),
  };
  checkTokens(token, readToken);
  // A name other than localhost means that a proxy brings other machines to this port.
  const reach = isLoopback(settings.host) ? settings.hosts[0] : settings.host;
  if (reach !== undefined && token.value === undefined) {
    throw new UsageError(
      `a console at ${reach} can be reached beyond loopback, so it needs a token: ` +
        `set ${token.name} to 16 or more characters, such as the output of: openssl rand -hex 16`,
    );
  }
  return settings;
}
