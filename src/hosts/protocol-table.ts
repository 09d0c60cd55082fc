import type { HostConfig } from "./config.js";
import { comp1 } from "./protocols/comp1.js";
import { comp2 } from "./protocols/comp2.js";
import { datagram } from "./protocols/datagram.js";
import { espa } from "./protocols/espa.js";
import { salcom } from "./protocols/salcom.js";
import { scope } from "./protocols/scope.js";
import { snpp } from "./protocols/snpp.js";
import { tap } from "./protocols/tap.js";
import { tnpp } from "./protocols/tnpp.js";
import type { HostServices, HostProtocol } from "./session.js";
import { trex } from "./trex/session.js";

export function createProtocol(config: HostConfig, services: HostServices): HostProtocol {
  switch (config.protocol) {
    case "tap":
      return tap(config, services);
    case "espa":
      return espa(config, services);
    case "snpp":
      return snpp(config, services);
    case "salcom":
      return salcom(config, services);
    case "wt":
    case "custom":
    case "raw":
      return trex(config, services);
    case "scope":
      return scope(config);
    case "comp1":
      return comp1(config, services);
    case "comp2":
      return comp2(config);
    case "datagram":
      return datagram(config, services);
    case "tnpp":
      return tnpp(config, services);
  }
}
