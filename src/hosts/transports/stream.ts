import type { Duplex } from "node:stream";
import { Conversation, type Host, type Wire } from "../conversation.js";
import { MAX_BACKLOG_BYTES } from "./transport.js";

/** Replies and received pages that may wait for a peer that does not read. */
const MAX_UNREAD_BYTES = 1024 * 1024;

/** A conversation that writes to a socket or serial port, and the function that gives it that stream's input. */
export function converseOver(
  host: Host,
  stream: Duplex,
  wire: Omit<Wire, "write">,
): { conversation: Conversation; feed(chunk: Buffer): void } {
  const conversation = new Conversation(host, {
    ...wire,
    write(bytes) {
      if (!stream.writable) return;
      if (stream.writableLength > MAX_UNREAD_BYTES) {
        host.log(`${wire.address}: dropped, since it does not read what it is sent`);
        return void stream.destroy();
      }
      // One system call for all the replies to a burst of lines.
      stream.cork();
      stream.write(bytes);
      process.nextTick(() => stream.uncork());
    },
  });
  return {
    conversation,
    feed(chunk) {
      const handled = conversation.receive(chunk);
      if (conversation.backlog <= MAX_BACKLOG_BYTES) return;
      stream.pause();
      void handled.then(() => stream.resume());
    },
  };
}
