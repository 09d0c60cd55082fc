// Node learns that a pipe's reader has gone only when it next writes, which on a quiet channel may be hours later.
import koffi from "koffi";

const POLLERR = 0x08;
const POLLHUP = 0x10;

/** Returns a test of whether the other end of a pipe or socket has been closed. Not for Windows. */
export function closedPipeTest(descriptor: number): () => boolean {
  const poll = koffi.load(null).func("int poll(void *watches, unsigned long count, int timeoutMs)");
  // struct pollfd { int fd; short events; short revents; }
  const watch = new Int32Array([descriptor, 0]);
  const halves = new Int16Array(watch.buffer);
  return () => poll(watch, 1, 0) > 0 && (halves[3] & (POLLERR | POLLHUP)) !== 0;
}
