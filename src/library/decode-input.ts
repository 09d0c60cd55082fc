// What `decode` can be given, as the capture reader takes it.
import type { CaptureInput } from "../capture/open-capture.js";
import { RAW_TYPES, type ValueType } from "../capture/sample-types.js";
import { UsageError } from "../common/errors.js";
import { shown } from "./arguments.js";

type Chunk = Uint8Array | Int8Array | Int16Array | Float32Array | Float64Array | ArrayBuffer;
export type DecodeInput = string | Chunk | Iterable<Chunk> | AsyncIterable<Chunk>;

/** Bytes may hold anything, but these arrays hold numbers of one type. */
const VALUE_TYPES: Record<string, ValueType | undefined> = {
  Int8Array: "i8",
  Int16Array: "i16",
  Float32Array: "f32",
  Float64Array: "f64",
};

const isChunk = (value: unknown): value is Chunk => ArrayBuffer.isView(value) || value instanceof ArrayBuffer;

function bytesOf(chunk: unknown, format: string | undefined): Uint8Array {
  if (chunk instanceof Uint8Array) return chunk;
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  const kind = Object.prototype.toString.call(chunk).slice(8, -1);
  if (!ArrayBuffer.isView(chunk) || (!VALUE_TYPES[kind] && kind !== "Uint8Array")) {
    throw new UsageError(`the input must be bytes or samples, as in a Buffer or Float32Array; got ${shown(chunk)}`);
  }
  const formats = Object.keys(RAW_TYPES).filter((name) => RAW_TYPES[name].value === VALUE_TYPES[kind]);
  if (formats.length > 0 && !formats.includes(format ?? "")) {
    const meanings = formats.map((name) => `${name} (${RAW_TYPES[name].complex ? "I and Q in turn" : "audio"})`);
    throw new UsageError(`for samples in ${kind}s, format must be ${meanings.join(" or ")}; got ${format}`);
  }
  return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
}

export function toCaptureInput(input: DecodeInput, format: string | undefined): CaptureInput {
  if (typeof input === "string") {
    if (input === "" || input.includes("\0")) throw new UsageError(`${shown(input)} is not the path of a file`);
    return input;
  }
  const chunks = isChunk(input) ? [input] : input;
  if (!(Symbol.asyncIterator in Object(chunks) || Symbol.iterator in Object(chunks))) {
    throw new UsageError(`decode takes a path, bytes, a Float32Array, or a stream of them; got ${shown(input)}`);
  }
  async function* bytes(): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) yield bytesOf(chunk, format);
  }
  // The reader destroys a stream to end a read that is waiting on it.
  return Object.assign(bytes(), { destroy: () => (chunks as { destroy?(): void }).destroy?.() });
}
