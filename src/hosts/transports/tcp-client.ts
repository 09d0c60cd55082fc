import { once } from "node:events";
import { connect, type Socket } from "node:net";
import type { Host } from "../conversation.js";
import type { NetworkEndpoint } from "../endpoint.js";
import { keepOpen } from "./kept-open.js";
import { closeGently, SOCKET_OPTIONS } from "./socket.js";
import type { Transport } from "./transport.js";

const CONNECT_TIMEOUT_MS = 10_000;

/** The station starts whether or not the far end is up yet. */
export function connectTcp(host: Host, endpoint: NetworkEndpoint): Transport {
  return keepOpen<Socket>(host, {
    endpoint,
    address: endpoint.host,
    async open(signal) {
      const socket = connect({ ...SOCKET_OPTIONS, allowHalfOpen: true, host: endpoint.host, port: endpoint.port });
      const cancel = host.clock.after(CONNECT_TIMEOUT_MS, () => socket.destroy(new Error("no answer")));
      try {
        await once(socket, "connect", { signal });
        return socket;
      } catch (error) {
        socket.destroy();
        // For a name with several addresses, Node gives an AggregateError with no message.
        throw error instanceof AggregateError ? error.errors[0] : error;
      } finally {
        cancel();
      }
    },
    close: (socket) => closeGently(socket, host.clock),
  });
}
