// Lists a tar file, as much as SigMF archives need: ustar, with GNU and pax long names and sizes.
import { PagewaveError } from "../../common/errors.js";
import type { ByteSource, Extent } from "../byte-source.js";

const BLOCK_BYTES = 512;
const MAX_ENTRIES = 10_000;
const MAX_EXTENSION_BYTES = 65536;

export const isTar = (head: Buffer): boolean => head.toString("latin1", 257, 262) === "ustar";

const textOf = (bytes: Buffer): string => bytes.toString().split("\0")[0];

/** Octal, or big-endian binary from 8 GiB on. */
const sizeOf = (header: Buffer): number =>
  header[124] & 0x80 ? Number(header.readBigUInt64BE(128)) : parseInt(textOf(header.subarray(124, 136)), 8);

/** The regular files by path. The last is shortened if the archive was cut. */
export async function listTar(source: ByteSource, name: string, warnings: string[]): Promise<Map<string, Extent>> {
  const files = new Map<string, Extent>();
  let next: { path?: string; size?: string } = {};
  for (let offset = 0, entries = 0; ; entries++) {
    const header = await source.peek(offset, BLOCK_BYTES);
    if (header.length < BLOCK_BYTES || header[0] === 0) return files;
    if (entries === MAX_ENTRIES) throw new PagewaveError(`${name} has over ${MAX_ENTRIES} entries; unpack it with tar`);
    const kind = String.fromCharCode(header[156]);
    const length = next.size ? Number(next.size) : sizeOf(header);
    offset += BLOCK_BYTES;
    const available = (source.size ?? Infinity) - offset;
    if (!(length >= 0 && length <= available)) warnings.push(`${name} is cut short or damaged`);
    if (!(length >= 0)) return files;

    if (kind === "L" || kind === "x") {
      const body = textOf(await source.peek(offset, Math.min(length, MAX_EXTENSION_BYTES)));
      next =
        kind === "L"
          ? { path: body }
          : { path: /^\d+ path=(.*)$/m.exec(body)?.[1], size: /^\d+ size=(\d+)$/m.exec(body)?.[1] };
    } else {
      const folder = header[262] === 0 ? textOf(header.subarray(345, 500)) : "";
      const path = next.path ?? `${folder && `${folder}/`}${textOf(header.subarray(0, 100))}`;
      if (kind === "0" || kind === "\0") files.set(path, { offset, length: Math.min(length, available) });
      next = {};
    }
    offset += Math.ceil(length / BLOCK_BYTES) * BLOCK_BYTES;
  }
}
