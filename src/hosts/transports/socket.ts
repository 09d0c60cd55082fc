import type { Socket } from "node:net";
import type { Clock } from "../../common/clock.js";

export const SOCKET_OPTIONS = { noDelay: true, keepAlive: true, keepAliveInitialDelay: 30_000 };
const CLOSE_GRACE_MS = 1000;

/** Lets the last reply leave, which closing over unread input would not, but waits only briefly for the peer. */
export function closeGently(socket: Socket, clock: Clock): void {
  if (socket.destroyed) return;
  socket.removeAllListeners("data").resume().end();
  const cancel = clock.after(CLOSE_GRACE_MS, () => socket.destroy());
  socket.once("close", cancel);
}
