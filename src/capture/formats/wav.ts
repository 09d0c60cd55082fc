// Reads RIFF and RF64 WAVE headers, including the auxi chunk that SDR programs add.
import { PagewaveError } from "../../common/errors.js";
import type { ByteSource, Extent } from "../byte-source.js";
import { timeFrom } from "../file-names.js";
import type { ValueType } from "../sample-types.js";

export interface WavHeader {
  value: ValueType;
  channels: number;
  sampleRateHz: number;
  data: Extent;
  auxi?: { centerHz?: number; startTimeMs?: number };
}

const MAX_CHUNKS = 1000;
const MAX_BODY_BYTES = 65536;
const EXTENSIBLE = 0xfffe;
/** By tag and stored width in bytes. */
const VALUE_TYPES: Record<string, ValueType | undefined> = {
  "1/1": "u8",
  "1/2": "i16",
  "1/3": "i24",
  "1/4": "i32",
  "3/4": "f32",
  "3/8": "f64",
};
const CODING_NAMES: Record<number, string | undefined> = {
  0x02: "ADPCM",
  0x06: "A-law",
  0x07: "µ-law",
  0x11: "IMA ADPCM",
  0x31: "GSM",
  0x55: "MP3",
};
const CONVERT = "convert it first, as with: ffmpeg -i FILE -c:a pcm_s16le plain.wav";

export const isWav = (head: Buffer): boolean => /^(RIFF|RIFX|RF64|BW64)[^]{4}WAVE/.test(head.toString("latin1", 0, 12));

/**
 * The bytes that a value takes. Encoders get the block-align and byte-rate fields wrong, so the bit count decides,
 * except that odd sizes such as 24 bits may lie in a wider container, if both fields say so.
 */
function storedWidth(body: Buffer, channels: number, bits: number): number {
  const [rateHz, byteRate, frameBytes] = [body.readUInt32LE(4), body.readUInt32LE(8), body.readUInt16LE(12)];
  const [needed, stated] = [Math.ceil(bits / 8), frameBytes / channels];
  const mayBePadded = ![8, 16, 32, 64].includes(bits) && stated > needed && stated <= 4;
  return bits === 0 || (mayBePadded && byteRate === rateHz * frameBytes) ? stated : needed;
}

function readFormat(body: Buffer, name: string): Omit<WavHeader, "data"> {
  const isExtensible = body.length >= 2 && body.readUInt16LE(0) === EXTENSIBLE;
  if (body.length < (isExtensible ? 26 : 16)) throw new PagewaveError(`${name} is cut short in its WAV header`);
  const tag = body.readUInt16LE(isExtensible ? 24 : 0);
  const [channels, bits] = [2, 14].map((offset) => body.readUInt16LE(offset));
  const value = VALUE_TYPES[`${tag}/${storedWidth(body, channels, bits)}`];
  if (value && channels > 0) return { value, channels, sampleRateHz: body.readUInt32LE(4) };
  const coding = CODING_NAMES[tag] ?? `coding ${tag} with ${channels} channels of ${bits} bits`;
  throw new PagewaveError(`${name} is WAV in ${coding}, which is not read; ${CONVERT}`);
}

function readAuxi(body: Buffer): WavHeader["auxi"] {
  // SDR Console stores XML under the same id, in UTF-16 or UTF-8.
  const xml = body.toString("latin1").replaceAll("\0", "");
  const attribute = (key: string): number | undefined =>
    Number(new RegExp(`${key}="([\\d.]+)"`).exec(xml)?.[1]) || undefined;
  if (/RadioCenterFreq|UTCSeconds/.test(xml)) {
    const seconds = attribute("UTCSeconds");
    return {
      centerHz: attribute("RadioCenterFreq"),
      startTimeMs: seconds && seconds < 1e10 ? seconds * 1000 : undefined,
    };
  }
  if (body.length < 36) return {};
  const year = body.readUInt16LE(0);
  // A year of 0 is a recorder with no clock; any other unlikely one is some other layout.
  if (year !== 0 && (year < 1970 || year > 2200)) return {};
  const startTimeMs = timeFrom(
    [0, 2, 6, 8, 10, 12, 14].map((offset) => body.readUInt16LE(offset)),
    "utc",
  );
  return { centerHz: body.readUInt32LE(32) || undefined, startTimeMs };
}

/** What sox, arecord and ffmpeg write to a pipe, perhaps rounded down to whole frames. */
const isPlaceholder = (size: number): boolean =>
  [0x7ffff000, 0x80000000, 0xffffffff].some((placeholder) => size <= placeholder && size > placeholder - 256);

/** Whether all that follows `offset` is chunks, such as tags, rather than samples. */
async function onlyChunksFollow(source: ByteSource, offset: number, fileSize: number): Promise<boolean> {
  for (let count = 0; count < MAX_CHUNKS && offset < fileSize; count++) {
    const header = await source.peek(offset, 8);
    if (header.length < 8 || !/^[\w ]{4}/.test(header.toString("latin1"))) return false;
    const size = header.readUInt32LE(4);
    offset += 8 + size;
    if (offset < fileSize) offset += size % 2;
  }
  return offset === fileSize;
}

async function dataLength(source: ByteSource, { offset, length }: Extent, name: string, warnings: string[]) {
  // In a pipe only the end of the input tells the length.
  if (source.size === undefined) return length === 0 || isPlaceholder(length) ? Infinity : length;
  const available = source.size - offset;
  if (length > available && !isPlaceholder(length)) {
    warnings.push(
      `${name} is cut short: it has ${available} of the ${length} bytes of samples that its header promises`,
    );
  }
  if (length > available) return available;
  // A plain RIFF size wraps at 4 GiB.
  const unwrapped = length + Math.floor((available - length) / 2 ** 32) * 2 ** 32;
  if (unwrapped === available) return available;
  if (await onlyChunksFollow(source, offset + unwrapped + (length % 2), source.size)) return unwrapped;
  if (length > 0 && !isPlaceholder(length))
    warnings.push(`${name} goes on past the size in its header; reading it all`);
  return available;
}

export async function readWavHeader(source: ByteSource, name: string, warnings: string[]): Promise<WavHeader> {
  if ((await source.peek(0, 4)).toString() === "RIFX") {
    throw new PagewaveError(`${name} is big-endian WAV (RIFX), which is not read; ${CONVERT}`);
  }
  let format: ReturnType<typeof readFormat> | undefined;
  let [auxi, data]: [WavHeader["auxi"], Extent | undefined] = [undefined, undefined];
  let longLength: number | undefined;
  for (let offset = 12, count = 0; count < MAX_CHUNKS; count++) {
    const header = await source.peek(offset, 8);
    if (header.length < 8) break;
    const id = header.toString("latin1", 0, 4);
    let length = header.readUInt32LE(4);
    offset += 8;
    if (id === "data" && !data) {
      const stated = length === 0xffffffff ? (longLength ?? length) : length;
      data = { offset, length: (length = await dataLength(source, { offset, length: stated }, name, warnings)) };
      // In a file, auxi may follow the samples.
      if (source.size === undefined) break;
    } else if (id === "fmt " || id === "auxi" || id === "ds64") {
      const body = await source.peek(offset, Math.min(length, MAX_BODY_BYTES));
      if (id === "fmt ") format ??= readFormat(body, name);
      else if (id === "auxi") auxi = readAuxi(body);
      else if (body.length >= 16) longLength = Number(body.readBigUInt64LE(8));
    }
    offset += length + (length % 2);
  }
  if (format && data) return { ...format, data, auxi };
  throw new PagewaveError(`${name} is cut short or damaged: its WAV header has no ${format ? "data" : "fmt"} chunk`);
}
