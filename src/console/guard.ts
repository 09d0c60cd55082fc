// Who may talk to the console. HTTP requests and WebSocket upgrades pass through the same two checks.
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { isIP } from "node:net";
import { hostname } from "node:os";
import { isLoopback } from "../hosts/endpoint.js";
import { HttpError } from "./http.js";
import type { ConsoleSettings } from "./settings.js";

const withoutPort = (host: string): string => host.replace(/:\d+$/, "");

/** Another site can point a name of its own at this machine, but not an address, nor a name that is ours. */
function isOwnHost(host: string, settings: ConsoleSettings): boolean {
  const name = withoutPort(host).replace(/^\[(.*)\]$/, "$1");
  if (isLoopback(name) || settings.hosts.map(withoutPort).includes(name)) return true;
  if (isLoopback(settings.host)) return false;
  const machine = hostname().toLowerCase();
  return isIP(name) !== 0 || [settings.host, machine, `${machine}.local`].includes(name);
}

/** Refuses a request that was addressed to a foreign name, or that another web page made. */
export function checkHostAndOrigin(headers: IncomingHttpHeaders, settings: ConsoleSettings): void {
  const host = headers.host?.toLowerCase() ?? "";
  if (!isOwnHost(host, settings)) {
    throw new HttpError(
      403,
      "the console does not answer to this host name; allow it with --web-host or console.hosts",
    );
  }
  if (headers.origin === undefined) return;
  const originHost = /^https?:\/\/(.+)$/.exec(headers.origin.toLowerCase())?.[1] ?? "";
  if (originHost !== host && !settings.hosts.includes(originHost)) {
    throw new HttpError(403, "requests from other web pages are refused");
  }
}

function presentedToken(headers: IncomingHttpHeaders): string {
  const bearer = /^bearer +(\S+)$/i.exec(headers.authorization ?? "")?.[1];
  const hex = /(?:^|[ ,])token\.([\da-f]+)/i.exec(headers["sec-websocket-protocol"] ?? "")?.[1];
  return bearer ?? Buffer.from(hex ?? "", "hex").toString();
}

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

const presents = (headers: IncomingHttpHeaders, token: string | undefined): boolean =>
  token !== undefined && timingSafeEqual(digest(presentedToken(headers)), digest(token));

export const isReadOnly = (headers: IncomingHttpHeaders, { readToken }: ConsoleSettings): boolean =>
  presents(headers, readToken);

/** For everything but the console's own files, which hold no data. */
export function authorize(
  { headers, method }: Pick<IncomingMessage, "headers" | "method">,
  settings: ConsoleSettings,
): void {
  // An image or a script tag on another page sends no Origin, but the browser still says where it came from.
  if (headers["sec-fetch-site"]?.endsWith("-site")) {
    throw new HttpError(403, "requests from other web pages are refused");
  }
  if (settings.token === undefined || presents(headers, settings.token)) return;
  if (!isReadOnly(headers, settings)) {
    throw new HttpError(401, 'send the token in the header "Authorization: Bearer TOKEN"', {
      "www-authenticate": "Bearer",
    });
  }
  if (method !== "GET" && method !== "HEAD") throw new HttpError(403, "this token is read-only; use the full one");
}
