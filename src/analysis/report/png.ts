import { constants, crc32, deflateSync } from "node:zlib";

const SIGNATURE = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]);
const BIT_DEPTH = 8;
const INDEXED_COLOR = 3;

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function chunk(type: string, body: Uint8Array): Buffer {
  const checked = Buffer.concat([Buffer.from(type, "latin1"), body]);
  return Buffer.concat([uint32(body.length), checked, uint32(crc32(checked))]);
}

/** A PNG as a data URL. `rows` hold indexes into `palette`, which is red, green and blue bytes. */
export function pngDataUrl(rows: Uint8Array[], palette: Uint8Array): string {
  const format = Buffer.from([BIT_DEPTH, INDEXED_COLOR, 0, 0, 0]);
  const noFilter = Buffer.from([0]);
  const file = Buffer.concat([
    SIGNATURE,
    chunk("IHDR", Buffer.concat([uint32(rows[0].length), uint32(rows.length), format])),
    chunk("PLTE", palette),
    chunk("IDAT", deflateSync(Buffer.concat(rows.flatMap((row) => [noFilter, row])), { strategy: constants.Z_RLE })),
    chunk("IEND", Buffer.alloc(0)),
  ]);
  return `data:image/png;base64,${file.toString("base64")}`;
}
