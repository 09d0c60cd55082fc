import { createSocket } from "node:dgram";
import { once } from "node:events";
import { isIP } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Conversation, type Host } from "../conversation.js";
import type { NetworkEndpoint } from "../endpoint.js";
import { isBrowserTraffic } from "./browser-traffic.js";
import { gatekeeper, listenFailure, MAX_BACKLOG_BYTES, type Transport } from "./transport.js";

/** Each sender has its own session and gets its own replies. Received pages go to whoever wrote last. */
export async function listenUdp(host: Host, endpoint: NetworkEndpoint): Promise<Transport> {
  const admits = gatekeeper(host);
  const socket = createSocket(isIP(endpoint.host) === 6 ? "udp6" : "udp4");
  /** The peer that wrote longest ago comes first. */
  const peers = new Map<string, Conversation>();
  let latest: Conversation | undefined;

  const peerAt = (address: string, port: number): Conversation => {
    const key = `${address} ${port}`;
    const peer =
      peers.get(key) ??
      new Conversation(host, {
        address,
        incoming: false,
        write: (bytes) => socket.send(bytes, port, address),
        end: () => void (peers.get(key) === peer && peers.delete(key)),
      });
    peers.delete(key);
    peers.set(key, peer);
    return peer;
  };

  socket.on("message", (datagram, { address, port }) => {
    // Nothing can be sent to port 0.
    if (port === 0 || !admits(address)) return;
    if (isBrowserTraffic(datagram, host.protocol) === "yes")
      return host.log(`${address}: refused, since it speaks a browser protocol`);
    const peer = peerAt(address, port);
    if (peer.backlog > MAX_BACKLOG_BYTES) {
      // Dropping one datagram could splice two lines into a wrong page, so the whole session goes.
      host.log(`${address}: dropped, since it sends faster than pages can be stored`);
      return peer.close();
    }
    latest = peer;
    void peer.receive(datagram);
    if (peers.size <= host.config.max_clients) return;
    const leaving = [...peers.values()].find(({ backlog }) => backlog === 0) ?? peer;
    if (leaving === peer) host.log(`${address}: max_clients is reached, so it is refused`);
    leaving.close();
  });

  try {
    await once(socket.bind(endpoint.port, endpoint.host), "listening");
  } catch (error) {
    socket.close();
    throw listenFailure(host, endpoint, error);
  }
  socket.on("error", (error) => host.log(`cannot send: ${error.message}`));
  const { remote } = host.config;
  if (remote) latest = peerAt(remote.host, remote.port);
  return {
    endpoint: { ...endpoint, port: socket.address().port },
    audience: () => (latest ? [latest] : []),
    clients: () => peers.size,
    async close() {
      socket.removeAllListeners("message");
      await Promise.all([...peers.values()].map((peer) => peer.finish()));
      await nextTurn();
      await once(socket.close(), "close");
    },
  };
}
