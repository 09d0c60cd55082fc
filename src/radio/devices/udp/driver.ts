import { formatHostPort, type HostPort, parseHostPort } from "../../../common/host-port.js";
import type { SourceDriver } from "../driver-types.js";
import { NETWORK_LINK } from "../links.js";
import { UNTUNABLE, USUAL_AUDIO_ENDPOINT } from "../untunable.js";

/** The address of this computer at which datagrams are taken. */
export interface UdpSpec extends HostPort {
  kind: "udp";
}

export const udpDriver: SourceDriver<UdpSpec> = {
  label: "UDP",
  forms: ["udp://ADDRESS:PORT"],
  usage: "udp://ADDRESS:PORT",
  parse(text) {
    const endpoint = parseHostPort(text, "udp", USUAL_AUDIO_ENDPOINT);
    return endpoint && { kind: "udp", ...endpoint };
  },
  print: (spec) => `udp://${formatHostPort(spec)}`,
  receive: {
    ...UNTUNABLE,
    name: "a UDP stream",
    link: NETWORK_LINK,
    stallCure: "Start the UDP stream in gqrx or the network sink in SDR++, to this address and port",
    open: async (spec, settings, listeners) => (await import("./source.js")).openUdpSource(spec, settings, listeners),
  },
};
