import type { z } from "zod";
import { stiAt } from "./at/session.js";
import type { CommonConfig, ConfigWith } from "./host-keys.js";
import { modbus } from "./modbus/session.js";
import type { ProtocolRow } from "./protocol-row.js";
import { bits } from "./protocols/bits.js";
import { comp1 } from "./protocols/comp1.js";
import { comp2 } from "./protocols/comp2.js";
import { datagram } from "./protocols/datagram.js";
import { espa } from "./protocols/espa.js";
import { gps } from "./protocols/gps.js";
import { match } from "./protocols/match.js";
import { passThrough } from "./protocols/pass-through.js";
import { scope } from "./protocols/scope.js";
import { snpp } from "./protocols/snpp.js";
import { tap } from "./protocols/tap.js";
import { tnpp } from "./protocols/tnpp.js";
import { salcom } from "./salcom/session.js";
import type { HostProtocol, HostServices } from "./session.js";
import { trex } from "./trex/session.js";

/** By the value of a host's `protocol` key. */
export const HOST_PROTOCOLS = {
  tap,
  espa,
  snpp,
  salcom,
  wt: trex,
  custom: trex,
  raw: trex,
  modbus,
  "sti-at": stiAt,
  "pass-through": passThrough,
  match,
  gps,
  scope,
  comp1,
  comp2,
  datagram,
  tnpp,
  bits,
};

export type ProtocolName = keyof typeof HOST_PROTOCOLS;
export type HostConfig = {
  [Name in ProtocolName]: ConfigWith<(typeof HOST_PROTOCOLS)[Name]["keys"]> & { protocol: Name };
}[ProtocolName];

/** The row for this configuration, and for no other. */
export const rowOf = (config: HostConfig): ProtocolRow<z.ZodRawShape, CommonConfig> => HOST_PROTOCOLS[config.protocol];

export const createProtocol = (config: HostConfig, services: HostServices): HostProtocol =>
  rowOf(config).create(config, services);
