import { Socket } from "node:net";

const BUFFER_BYTES = 2 ** 16;

/**
 * Reads a pipe into one buffer over and over. Node's streams take a new one for each read, and at radio rates tens of
 * megabytes of those pile up between collections. A plain blocking read would not do: on an idle pipe it could not be
 * cancelled, and would keep the process alive.
 */
export function readPipe(descriptor: number): AsyncIterable<Uint8Array> & { destroy(): void } {
  const buffer = new Uint8Array(BUFFER_BYTES);
  let filled = 0;
  let failure: Error | undefined;
  let wake: (() => void) | undefined;
  const callback = (count: number): boolean => {
    filled = count;
    wake?.();
    return false;
  };
  const options = { fd: descriptor, writable: false, onread: { buffer, callback } };
  const socket = new Socket(options).on("error", (error) => (failure = error)).on("close", () => wake?.());
  return {
    async *[Symbol.asyncIterator]() {
      for (;;) {
        if (filled === 0 && !socket.closed) await new Promise<void>((resolve) => (wake = resolve));
        if (failure) throw failure;
        if (filled === 0) return;
        yield buffer.subarray(0, filled);
        filled = 0;
        socket.resume();
      }
    },
    destroy: () => void socket.destroy(),
  };
}
