import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { bytesOf } from "../ascii.js";
import type { Conversation, Host } from "../conversation.js";
import type { NetworkEndpoint } from "../endpoint.js";
import { isBrowserTraffic } from "./browser-traffic.js";
import { closeGently, SOCKET_OPTIONS } from "./socket.js";
import { converseOver } from "./stream.js";
import { gatekeeper, listenFailure, type Transport } from "./transport.js";

/** How long bytes that could open an HTTP request wait for the rest. A browser sends its opening in one piece. */
const OPENING_WAIT_MS = 2000;

function serve(host: Host, socket: Socket, address: string, ended: () => void): Conversation {
  let opening: Buffer | undefined = Buffer.alloc(0);
  let cancelWait: (() => void) | undefined;
  const { conversation, feed } = converseOver(host, socket, {
    address,
    incoming: true,
    end() {
      cancelWait?.();
      closeGently(socket, host.clock);
      ended();
    },
  });
  const releaseOpening = (): void => {
    cancelWait?.();
    if (opening?.length) feed(opening);
    opening = undefined;
  };
  socket.on("data", (chunk) => {
    if (!opening) return feed(chunk);
    opening = Buffer.concat([opening, chunk]);
    const verdict = isBrowserTraffic(opening, host.protocol);
    if (verdict === "no") releaseOpening();
    else if (verdict === "maybe") cancelWait ??= host.clock.after(OPENING_WAIT_MS, releaseOpening);
    else {
      host.log(`${address}: refused, since it speaks HTTP or another browser protocol`);
      socket.write(bytesOf(host.protocol.refusal));
      conversation.close();
    }
  });
  socket.on("end", () => {
    releaseOpening();
    void conversation.endInput();
  });
  // A client may write its pages and hang up without reading: what has arrived is still paged.
  socket.on("close", () => void conversation.endInput().then(() => conversation.close()));
  return conversation;
}

export async function listenTcp(host: Host, endpoint: NetworkEndpoint): Promise<Transport> {
  const admits = gatekeeper(host);
  const conversations = new Set<Conversation>();
  const server = createServer({ ...SOCKET_OPTIONS, allowHalfOpen: true }, (socket) => {
    // A reset is no news, and "close" follows it.
    socket.on("error", () => {});
    const address = socket.remoteAddress;
    if (address === undefined || !admits(address)) return void socket.destroy();
    if (conversations.size >= host.config.max_clients) {
      // Silent clients must not be able to keep out one that has a page to send.
      const oldest = (wanted: Conversation["standing"]): Conversation | undefined =>
        [...conversations].find(({ standing }) => standing === wanted);
      const leaving = oldest("unused") ?? oldest("idle");
      host.log(`${address}: max_clients is reached, so ${leaving ? "an idle client makes way" : "it is refused"}`);
      if (!leaving) {
        socket.write(bytesOf(host.protocol.refusal));
        return closeGently(socket, host.clock);
      }
      leaving.close();
    }
    const conversation = serve(host, socket, address, () => conversations.delete(conversation));
    conversations.add(conversation);
  });
  try {
    await once(server.listen(endpoint.port, endpoint.host), "listening");
  } catch (error) {
    throw listenFailure(host, endpoint, error);
  }
  server.on("error", (error) => host.log(`cannot accept a client: ${error.message}`));
  return {
    endpoint: { ...endpoint, port: (server.address() as AddressInfo).port },
    audience: () => conversations,
    clients: () => conversations.size,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      await Promise.all([...conversations].map((conversation) => conversation.finish()));
      await closed;
    },
  };
}
