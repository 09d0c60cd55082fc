import { BlockList, isIP } from "node:net";
import { formatHostPort, type HostPort, parseHostPort } from "../common/host-port.js";

export interface NetworkEndpoint extends HostPort {
  scheme: "tcp" | "udp";
}
export type Endpoint = NetworkEndpoint | { scheme: "serial"; path: string };

/** Reads `tcp://host:port`, `udp://host:port` or `serial:PATH`. A missing host means loopback. */
export function parseEndpoint(text: string): Endpoint | undefined {
  const serial = /^serial:(?:\/\/)?([^?]+)$/i.exec(text.trim());
  if (serial) return { scheme: "serial", path: serial[1] };
  const scheme = /^tcp/i.test(text.trim()) ? "tcp" : "udp";
  const address = parseHostPort(text, scheme, { host: "127.0.0.1" }, 0);
  return address && { scheme, host: address.host.toLowerCase(), port: address.port };
}

export function formatEndpoint(endpoint: Endpoint): string {
  if (endpoint.scheme === "serial") return `serial:${endpoint.path}`;
  return `${endpoint.scheme}://${formatHostPort(endpoint)}`;
}

const familyOf = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

/** Whether `text` is an IP address, or a network such as `192.168.1.0/24`. */
export function isNetwork(text: string): boolean {
  const match = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text);
  return match !== null && isIP(match[1]) !== 0 && Number(match[2] ?? 0) <= (isIP(match[1]) === 6 ? 128 : 32);
}

/** A test for membership of any of `networks`. IPv4 entries also match their IPv4-mapped IPv6 form. */
export function addressMatcher(networks: string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const network of networks) {
    const [address, prefix] = network.split("/");
    if (prefix === undefined) list.addAddress(address, familyOf(address));
    else list.addSubnet(address, Number(prefix), familyOf(address));
  }
  return (address) => list.check(address, familyOf(address));
}

const isLoopbackAddress = addressMatcher(["127.0.0.0/8", "::1"]);

export const isLoopback = (host: string): boolean =>
  host === "localhost" || (isIP(host) !== 0 && isLoopbackAddress(host));

/** Whether other machines could reach a listener at this endpoint. */
export function isBeyondLoopback(endpoint: Endpoint | undefined): boolean {
  if (!endpoint || endpoint.scheme === "serial") return false;
  return !isLoopback(endpoint.host);
}
