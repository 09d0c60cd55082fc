import type { z } from "zod";
import type { ConfigWith } from "./host-keys.js";
import type { HostProtocol, HostServices } from "./session.js";
import type { PageRequest } from "./station-port.js";

/** A mistake that lies between keys. */
export type Conflict = [key: string, message: string];
export type OwnPage = [key: string, page: PageRequest];

/** All that the rest of the program knows of a protocol. */
export interface ProtocolRow<Keys extends z.ZodRawShape, Config = ConfigWith<Keys>> {
  /** Its configuration keys, besides those of every host. With `receive` among them it is given received pages. */
  keys: Keys;
  /** The usual framing of a protocol made for 7-bit lines. Its `framing` then applies to a network link too. */
  sevenBitFraming?: string;
  /** The key of a login that can stand in for `allow`. */
  login?(config: Config): { key: string; isSet: boolean } | undefined;
  conflicts?(config: Config): Iterable<Conflict>;
  /** Pages that its configuration describes, for the station to check at start. */
  ownPages?(config: Config): OwnPage[];
  create(config: Config, services: HostServices): HostProtocol;
}

/** Gives a row's functions the type of its keys. */
export const protocolRow = <Keys extends z.ZodRawShape>(row: ProtocolRow<Keys>): ProtocolRow<Keys> => row;
