// Any web page can make a browser connect to a loopback port and send text of its choosing, as an HTTP body or inside
// a TLS or STUN message. A line protocol would skip the rest and page that text, so these are known by how they open.
import type { HostProtocol } from "../session.js";

/** Stands for any byte. */
const ANY = "\u0100";
const STUN_COOKIE = "\x21\x12\xa4\x42";
const OPENINGS = [
  ...["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"].flatMap((method) => [
    `${method} /`,
    `${method} http://`,
  ]),
  "OPTIONS * ",
  "PRI * ",
  "\x16\x03",
  `\0${ANY.repeat(3)}${STUN_COOKIE}`,
  // The same behind a two-byte length, as ICE sends it over TCP.
  ...["\0", "\x01", "\x02"].map((high) => `${high}${ANY}\0\x01${ANY.repeat(2)}${STUN_COOKIE}`),
];

/** Judges the first bytes of a connection or datagram. `maybe` needs more of them. */
export function isBrowserTraffic(first: Uint8Array, protocol: HostProtocol): "yes" | "no" | "maybe" {
  if (protocol.isOwnOpening?.(first)) return "no";
  const fitting = OPENINGS.filter((opening) =>
    [...opening].every((wanted, at) => at >= first.length || wanted === ANY || wanted.charCodeAt(0) === first[at]),
  );
  if (fitting.some((opening) => opening.length <= first.length)) return "yes";
  return fitting.length > 0 ? "maybe" : "no";
}
