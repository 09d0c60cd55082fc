// SDRangel's .sdriq:  u32 rate | u64 centre | u64 start | u32 sample size | u32 zero | u32 CRC-32 | samples
import { crc32 } from "node:zlib";
import { PagewaveError } from "../../common/errors.js";
import type { Layout } from "../layout.js";

const HEADER_BYTES = 32;
/** Earlier than this in milliseconds (1973), a start time is in seconds, as it was until August 2021. */
const FIRST_TIME_MS = 1e11;

/** The format has no magic number, so the CRC is the test. */
export const isSdriq = (head: Buffer): boolean =>
  head.length >= HEADER_BYTES && crc32(head.subarray(0, 28)) === head.readUInt32LE(28);

export function describeSdriq(
  head: Buffer,
  name: string,
): Pick<Layout, "type" | "sampleRateHz" | "segments" | "warnings"> {
  const bits = head.length >= HEADER_BYTES ? head.readUInt32LE(20) : 0;
  if (bits !== 16 && bits !== 24) {
    throw new PagewaveError(`${name} has no valid SDRangel header; if it holds samples, give --format cs16 and --rate`);
  }
  const start = Number(head.readBigUInt64LE(12));
  const startTimeMs = start < FIRST_TIME_MS ? start * 1000 : start;
  const segment = {
    offset: HEADER_BYTES,
    length: Infinity,
    centerHz: Number(head.readBigUInt64LE(4)) || undefined,
    startTimeMs: startTimeMs > 0 && startTimeMs < 1e13 ? startTimeMs : undefined,
  };
  const doubt = `the header of ${name} fails its CRC: it is from before October 2018, or damaged; check the rate and centre`;
  return {
    type: bits === 16 ? { value: "i16", complex: true } : { value: "i32", complex: true, fullScale: 2 ** 23 },
    sampleRateHz: head.readUInt32LE(0),
    segments: [segment],
    warnings: isSdriq(head) ? [] : [doubt],
  };
}
