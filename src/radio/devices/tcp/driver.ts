import { formatHostPort, type HostPort, parseHostPort } from "../../../common/host-port.js";
import type { SourceDriver } from "../driver-types.js";
import { NETWORK_LINK } from "../links.js";
import { UNTUNABLE, USUAL_AUDIO_ENDPOINT } from "../untunable.js";

/** The server to connect to. */
export interface TcpSpec extends HostPort {
  kind: "tcp";
}

export const tcpDriver: SourceDriver<TcpSpec> = {
  label: "TCP",
  forms: ["tcp://HOST:PORT"],
  usage: "tcp://HOST:PORT",
  parse(text) {
    const endpoint = parseHostPort(text, "tcp", USUAL_AUDIO_ENDPOINT);
    return endpoint && { kind: "tcp", ...endpoint };
  },
  print: (spec) => `tcp://${formatHostPort(spec)}`,
  receive: {
    ...UNTUNABLE,
    name: "a TCP stream",
    link: NETWORK_LINK,
    open: async (spec, settings, listeners) => (await import("./source.js")).openTcpSource(spec, settings, listeners),
  },
};
