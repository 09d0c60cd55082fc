import { formatHostPort, type HostPort, parseHostPort } from "../../../common/host-port.js";
import type { SourceDriver } from "../driver-types.js";
import { NETWORK_LINK } from "../links.js";
import { RTL_SDR, type RTL_SDR_FORMAT } from "../rtlsdr/driver.js";

export interface RtlTcpSpec extends HostPort {
  kind: "rtl_tcp";
}

const DEFAULT_PORT = 1234;

export const rtlTcpDriver: SourceDriver<RtlTcpSpec, typeof RTL_SDR_FORMAT> = {
  label: "rtl_tcp",
  forms: ["rtl_tcp://HOST:PORT"],
  usage: "rtl_tcp://HOST:PORT",
  parse(text) {
    const endpoint = parseHostPort(text, "rtl[_-]?tcp", { port: DEFAULT_PORT });
    return endpoint && { kind: "rtl_tcp", ...endpoint };
  },
  print: (spec) => `rtl_tcp://${formatHostPort(spec)}`,
  receive: {
    ...RTL_SDR,
    link: NETWORK_LINK,
    open: async (spec, settings, listeners) =>
      (await import("./source.js")).openRtlTcpSource(spec, settings, listeners),
  },
};
