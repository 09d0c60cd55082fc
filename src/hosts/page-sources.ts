/** The sources of pages between which an STI transmitter chooses. */
import type { CommonConfig } from "./host-keys.js";

/** In the order of STI's numbers. */
export const PAGE_SOURCES = [
  "bits",
  ...["tnpp", "tap", "datagram"].flatMap((protocol) => ["serial", "tcp", "udp"].map((link) => `${protocol}-${link}`)),
];

/** Undefined for a host that STI has no number for. */
export const sourceOf = ({ protocol, listen }: CommonConfig): string | undefined =>
  PAGE_SOURCES.find((source) => source === protocol || source === `${protocol}-${listen?.scheme ?? "tcp"}`);

export const sourcesOf = (hosts: readonly CommonConfig[]): string[] => [
  ...new Set(hosts.flatMap((host) => sourceOf(host) ?? [])),
];
