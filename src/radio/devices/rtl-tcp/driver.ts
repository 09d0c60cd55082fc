import type { SourceDriver } from "../driver-types.js";
import { NETWORK_LINK } from "../links.js";
import { RTL_SDR, type RTL_SDR_FORMAT } from "../rtlsdr/driver.js";

export interface RtlTcpSpec {
  kind: "rtl_tcp";
  host: string;
  port: number;
}

const DEFAULT_PORT = 1234;

export const rtlTcpDriver: SourceDriver<RtlTcpSpec, typeof RTL_SDR_FORMAT> = {
  label: "rtl_tcp",
  forms: ["rtl_tcp://HOST:PORT"],
  usage: "rtl_tcp://HOST:PORT",
  parse(text) {
    const match = /^rtl[_-]?tcp:\/\/(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?\/?$/i.exec(text.trim());
    if (!match) return undefined;
    const port = Number(match[3] ?? DEFAULT_PORT);
    return port >= 1 && port <= 65535 ? { kind: "rtl_tcp", host: match[1] ?? match[2], port } : undefined;
  },
  print: ({ host, port }) => `rtl_tcp://${host.includes(":") ? `[${host}]` : host}:${port}`,
  receive: {
    ...RTL_SDR,
    link: NETWORK_LINK,
    open: async (spec, settings, listeners) =>
      (await import("./source.js")).openRtlTcpSource(spec, settings, listeners),
  },
};
