// Builds capture files byte by byte, and reads them back through the product.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { openCapture } from "../../src/capture/open-capture.js";
import { toFloat32 } from "../../src/capture/samples.js";
import { scratchFolder } from "../support/command.js";

export const bytesOf = (typed) => Buffer.from(typed.buffer, typed.byteOffset, typed.byteLength);
export const u16 = (...values) => bytesOf(Uint16Array.from(values));
export const u32 = (...values) => bytesOf(Uint32Array.from(values));
export const u64 = (...values) => bytesOf(BigUint64Array.from(values, BigInt));
export const i16 = (values) => bytesOf(Int16Array.from(values));

export function saved(name, content, folder = scratchFolder()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export function chunk(id, body, size = body.length) {
  return Buffer.concat([Buffer.from(id), u32(size), body, Buffer.alloc(body.length % 2)]);
}

export function fmt({ tag = 1, channels = 1, rate = 22050, bits = 16 } = {}) {
  const frame = (channels * bits) / 8;
  return chunk("fmt ", Buffer.concat([u16(tag, channels), u32(rate, rate * frame), u16(frame, bits)]));
}

export const riff = (chunks, magic = "RIFF") => Buffer.concat([Buffer.from(`${magic}\0\0\0\0WAVE`), ...chunks]);

/** Interleaved I and Q of a tone, as 16-bit integers. */
export const iqTone = (count, amplitude = 16000) =>
  Array.from({ length: 2 * count }, (_, i) =>
    Math.round(amplitude * Math.cos(0.3 * (i >> 1) - (i % 2) * (Math.PI / 2))),
  );

export async function valuesOf(capture, range) {
  const values = [];
  for await (const bytes of capture.read(range))
    for (const value of toFloat32(bytes, capture.info.format)) values.push(value);
  return values;
}

/** The capture with all of its `values`, and the same scaled to 16-bit `integers`. */
export async function load(input, options) {
  const capture = await openCapture(input, options);
  try {
    const values = await valuesOf(capture);
    return { ...capture, values, integers: values.map((value) => Math.round(value * 32768) + 0) };
  } finally {
    await capture.close();
  }
}

/** Cuts bytes into pieces of the given sizes, over and over, and reuses one buffer as a careless producer would. */
export async function* inPieces(bytes, sizes) {
  const room = Buffer.alloc(Math.max(...sizes));
  for (let at = 0, turn = 0; at < bytes.length; turn++) {
    const count = bytes.copy(room, 0, at, at + sizes[turn % sizes.length]);
    at += count;
    yield room.subarray(0, count);
  }
}
