import type { Page } from "../codec/page.js";
import { UsageError } from "../common/errors.js";
import { checkHostPages } from "./check-pages.js";
import type { Host } from "./conversation.js";
import { formatEndpoint } from "./endpoint.js";
import { hostLog } from "./host-log.js";
import { createProtocol, type HostConfig, type ProtocolName } from "./protocol-table.js";
import type { HeardPage, HostServices } from "./session.js";
import type { StationPort } from "./station-port.js";
import { openSerial } from "./transports/serial.js";
import { connectTcp } from "./transports/tcp-client.js";
import { listenTcp } from "./transports/tcp-server.js";
import type { Transport } from "./transports/transport.js";
import { listenUdp } from "./transports/udp.js";

export interface RunningHost {
  name: string;
  protocol: ProtocolName;
  /** With the real port, if the configuration asked for port 0. */
  address: string;
  clients(): number;
  close(): Promise<void>;
}

/** No host protocol can mark a page as damaged or binary, so hosts get only what they can trust as text. */
function heardPages(page: Page, station: StationPort): HeardPage[] {
  const { mode, type, text } = page;
  if (!page.complete || type === "binary" || type === "secure") return [];
  const characterBits = page.protocol === "POCSAG" && station.settings().rxText === "8-bit" ? 8 : undefined;
  const capcodes = page.members?.length ? page.members : [page.capcode];
  return capcodes.map((capcode) => ({ capcode, mode, type, text, function: page.function, characterBits }));
}

async function openTransport(host: Host): Promise<Transport> {
  const { listen, connect } = host.config;
  if (connect) return connectTcp(host, connect);
  if (!listen) throw new UsageError(`host "${host.config.name}" needs listen or connect`);
  if (listen.scheme === "serial") return openSerial(host, listen.path);
  return listen.scheme === "tcp" ? listenTcp(host, listen) : listenUdp(host, listen);
}

/** Serves one `[[host]]` entry. Rejects with a PagewaveError if its port cannot be opened. */
export async function startHost(config: HostConfig, { station, clock, log }: HostServices): Promise<RunningHost> {
  checkHostPages(config, (page) => station.check(page));
  const services = { station, clock, log: hostLog(config.name, clock, log) };
  const protocol = createProtocol(config, services);
  const transport = await openTransport({ ...services, config, protocol });
  const pass = (page: Page): void => {
    for (const heard of heardPages(page, station)) for (const peer of transport.audience()) peer.pageReceived(heard);
  };
  const tell = (text: string): void => {
    for (const peer of transport.audience()) peer.announce(text);
  };
  const stops = "receive" in config && config.receive ? [station.onPage(pass), station.io.onHostText(tell)] : [];
  return {
    name: config.name,
    protocol: config.protocol,
    address: formatEndpoint(transport.endpoint),
    clients: () => transport.clients(),
    close() {
      for (const stop of stops) stop();
      protocol.close?.();
      return transport.close();
    },
  };
}
