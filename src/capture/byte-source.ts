// Bytes from a file or a stream, behind one interface.
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { PagewaveError } from "../common/errors.js";
import { fileError } from "./file-errors.js";

const [open, read, close, writeFile] = [
  promisify(fs.open),
  promisify(fs.read),
  promisify(fs.close),
  promisify(fs.writeFile),
];

const CHUNK_BYTES = 2 ** 20;
/** How far ahead a stream can be looked into. */
const MAX_PEEK_BYTES = 16 * 2 ** 20;

export interface Extent {
  offset: number;
  /** Infinity for "to the end". */
  length: number;
}

export interface ByteSource {
  /** Known for files, which can be read in any order. A stream is read once, forwards. */
  size?: number;
  /** Set for a file that can be opened again by name. */
  path?: string;
  /** Looks without consuming. The result is shorter at the end of the input. */
  peek(offset: number, length: number): Promise<Buffer>;
  /** Yields whole frames, then any part of a frame that is left as a last chunk of its own. */
  chunks(extent: Extent, frameBytes: number, reuseBuffer?: boolean): AsyncGenerator<Uint8Array, void>;
  close(): Promise<void>;
}

function fileSource(descriptor: number, size: number, name: string, path?: string): ByteSource {
  let isOpen = true;
  async function fill(buffer: Buffer, offset: number): Promise<Buffer> {
    let filled = 0;
    try {
      for (let got = -1; got !== 0 && filled < buffer.length; filled += got) {
        got = (await read(descriptor, buffer, filled, buffer.length - filled, offset + filled)).bytesRead;
      }
    } catch (error) {
      throw fileError("read", name, error);
    }
    return buffer.subarray(0, filled);
  }
  return {
    size,
    path,
    peek: (offset, length) => fill(Buffer.alloc(Math.max(0, Math.min(length, size - offset))), offset),
    async *chunks({ offset, length }, frameBytes, reuseBuffer) {
      const end = Math.min(size, offset + length);
      let room: Buffer | undefined;
      while (offset < end) {
        const wanted = Math.min(end - offset, CHUNK_BYTES - (CHUNK_BYTES % frameBytes));
        if (!room || !reuseBuffer) room = Buffer.allocUnsafeSlow(wanted);
        const bytes = await fill(room.subarray(0, wanted), offset);
        const whole = bytes.length - (bytes.length % frameBytes);
        if (whole > 0) yield bytes.subarray(0, whole);
        if (whole < bytes.length) yield bytes.subarray(whole);
        offset = bytes.length < wanted ? end : offset + wanted;
      }
    },
    async close() {
      const wasOpen = isOpen;
      isOpen = false;
      if (wasOpen && descriptor !== 0) await close(descriptor);
    },
  };
}

export function streamSource(stream: AsyncIterable<Uint8Array>, name: string): ByteSource {
  const iterator = stream[Symbol.asyncIterator]();
  /** Taken from the stream but not yet handed on; it starts at `position`. */
  let held: Uint8Array = new Uint8Array(0);
  let position = 0;
  let isClosed = false;

  async function next(): Promise<Uint8Array | undefined> {
    try {
      const { done, value } = await iterator.next();
      if (done || value instanceof Uint8Array) return done ? undefined : value;
    } catch (error) {
      if (isClosed) return undefined;
      throw fileError("read", name, error);
    }
    throw new PagewaveError(`${name} must yield bytes (Uint8Array or Buffer)`);
  }
  function take(count: number): Uint8Array {
    const taken = held.subarray(0, count);
    held = held.subarray(count);
    position += taken.length;
    return taken;
  }
  async function hold(count: number): Promise<void> {
    if (held.length >= count) return;
    // Whatever outlives the next read is copied, as the producer may use its buffer again.
    const parts: Uint8Array[] = held.length > 0 ? [new Uint8Array(held)] : [];
    for (let total = held.length, part; total < count && (part = await next()); total += part.length) {
      parts.push(total + part.length < count ? new Uint8Array(part) : part);
    }
    held = parts.length === 1 ? parts[0] : Buffer.concat(parts);
  }
  return {
    async peek(offset, length) {
      if (offset + length > MAX_PEEK_BYTES)
        throw new PagewaveError(`${name} has too long a header to read from a pipe`);
      await hold(offset + length);
      return Buffer.from(held.subarray(offset, offset + length));
    },
    async *chunks({ offset, length }, frameBytes, reuseBuffer) {
      const hand = (count: number): Uint8Array => (reuseBuffer ? take(count) : new Uint8Array(take(count)));
      if (offset < position) throw new PagewaveError(`${name} is a stream and cannot be read twice; save it to a file`);
      do await hold(1);
      while (position < offset && take(offset - position).length > 0);
      for (const end = offset + length; position < end && held.length > 0;) {
        const available = Math.min(held.length, end - position);
        if (available >= frameBytes) yield hand(available - (available % frameBytes));
        if (position < end) await hold(frameBytes);
        const left = Math.min(held.length, end - position);
        if (left > 0 && left < frameBytes) yield hand(left);
      }
    },
    async close() {
      isClosed = true;
      // A stream that is waiting for data would not answer return() until some came.
      (stream as Partial<Readable>).destroy?.();
      void iterator.return?.().catch(() => undefined);
    },
  };
}

/** Opens a file, a FIFO, a device, or standard input as `-`. */
export async function openByteSource(path: string, name: string): Promise<ByteSource> {
  try {
    const descriptor = path === "-" ? 0 : await open(path, "r");
    const stats = fs.fstatSync(descriptor);
    if (stats.isFile()) return fileSource(descriptor, stats.size, name, path === "-" ? undefined : path);
    if (stats.isFIFO() || stats.isSocket())
      return streamSource((await import("./pipe-reader.js")).readPipe(descriptor), name);
    return streamSource(path === "-" ? process.stdin : fs.createReadStream("", { fd: descriptor }), name);
  } catch (error) {
    throw fileError("read", name, error);
  }
}

/** Copies a stream to a temporary file that has no name, so that nothing is left behind however the process ends. */
export async function makeSeekable(source: ByteSource, name: string): Promise<ByteSource> {
  if (source.size !== undefined) return source;
  const path = join(tmpdir(), `pagewave-${crypto.randomUUID()}`);
  let descriptor: number | undefined;
  try {
    descriptor = await open(path, "wx+", 0o600);
    fs.unlinkSync(path);
    for await (const chunk of source.chunks({ offset: 0, length: Infinity }, 1)) await writeFile(descriptor, chunk);
    return fileSource(descriptor, fs.fstatSync(descriptor).size, name);
  } catch (error) {
    if (descriptor !== undefined) await close(descriptor);
    throw fileError("write", `a copy of ${name} in ${tmpdir()}`, error);
  } finally {
    await source.close();
  }
}
