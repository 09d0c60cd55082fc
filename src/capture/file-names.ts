// What the names that recording programs give say about a file.
import { basename, extname } from "node:path";
import { parseHz } from "../common/units.js";
import { rawType } from "./sample-types.js";

export interface NameHints {
  /** A key of RAW_TYPES. */
  format?: string;
  sampleRateHz?: number;
  centerHz?: number;
  startTimeMs?: number;
  /** What the channels of a sound file hold. */
  content?: "iq" | "audio";
}

/** Besides the names of the types themselves. URH's number counts the pair, PortaPack's one component. */
const TYPE_BY_EXTENSION = new Map([
  ["complex16u", "cu8"],
  ["data", "cu8"],
  ["complex16s", "cs8"],
  ["c8", "cs8"],
  ["complex32s", "cs16"],
  ["c16", "cs16"],
  ["sc16", "cs16"],
  ["complex32u", "cu16"],
  ["cfile", "cf32"],
  ["complex", "cf32"],
  ["fc32", "cf32"],
]);

export const extensionOf = (path: string): string => extname(path).slice(1).toLowerCase();

/** Takes year, month, day, hour, minute, second and perhaps millisecond. Gives nothing for an impossible date. */
export function timeFrom(parts: (string | number)[], zone: "utc" | "local"): number | undefined {
  const [year, month, day, hour, minute, second, millisecond = 0] = parts.map(Number);
  const fields = [year, month - 1, day, hour, minute, second, millisecond] as const;
  const utc = new Date(Date.UTC(...fields));
  const isReal = utc.getUTCMonth() === month - 1 && utc.getUTCHours() === hour && utc.getUTCMinutes() === minute;
  if (!isReal || year < 1990 || year > 2200) return undefined;
  return (zone === "utc" ? utc : new Date(...fields)).getTime();
}

function timeInName(name: string): number | undefined {
  const compact = /(?<!\d)(\d{4})(\d\d)(\d\d)_(\d\d)(\d\d)(\d\d)(Z?)(?!\d)/.exec(name);
  if (compact) {
    // hackrf_transfer writes local time despite its Z.
    const isUtc = /gqrx_/i.test(name) || (compact[7] === "Z" && !name.startsWith("HackRF_"));
    return timeFrom(compact.slice(1, 7), isUtc ? "utc" : "local");
  }
  const sdrangel = /(\d{4})-(\d\d)-(\d\d)T(\d\d)_(\d\d)_(\d\d)_(\d{3})/.exec(name);
  if (sdrangel) return timeFrom(sdrangel.slice(1), "utc");
  const sdrPlusPlus = /Hz_(\d\d)-(\d\d)-(\d\d)_(\d\d)-(\d\d)-(\d{4})/.exec(name);
  return sdrPlusPlus
    ? timeFrom(
        [6, 5, 4, 1, 2, 3].map((group) => sdrPlusPlus[group]),
        "local",
      )
    : undefined;
}

function gqrxHints(name: string): NameHints | undefined {
  const match = /gqrx_\d{8}_\d{6}_(\d+)(?:_(\d+)_fc)?(?![\da-z])/i.exec(name);
  if (!match) return undefined;
  const centerHz = Number(match[1]);
  return match[2]
    ? { centerHz, sampleRateHz: Number(match[2]), format: "cf32", content: "iq" }
    : { centerHz, content: "audio" };
}

/** URH puts `_` for the decimal point, and may add the bandwidth as a second frequency. */
function urhHints(name: string): NameHints | undefined {
  const match = /-(\d+(?:[_.,]\d+)?[kmg]?)Hz-(\d+(?:[_.,]\d+)?[kmg]?)Sps/i.exec(name);
  if (!match) return undefined;
  const [centerHz, sampleRateHz] = match.slice(1).map((value) => parseHz(value.replace(/[_,]/, "."), "a file name"));
  return { centerHz, sampleRateHz, format: "cf32", content: "iq" };
}

/** rtl_433's rules, which also read the names from SDR#, SDR++, HDSDR and SDRuno. Later tokens win. */
function tokenHints(name: string): NameHints {
  const hints: NameHints = {};
  for (const [token] of name.toLowerCase().matchAll(/\d+\.\d+[a-z][\da-z]*|[\da-z]+/g)) {
    if (/^[\d.]+(m|[kmg]?hz)$/.test(token)) hints.centerHz = parseHz(token, "a file name");
    else if (/^[\d.]+(k|[kmg]?sps)$/.test(token)) hints.sampleRateHz = parseHz(token, "a file name");
    else if (rawType(token)) hints.format = token;
    else if (token === "af" || token === "audio") hints.content = "audio";
    else if (token === "iq" || token === "rf" || token === "baseband") hints.content = "iq";
    else if (token === "sdruno") hints.content ??= "iq";
  }
  return hints;
}

export function hintsFromName(path: string): NameHints {
  const name = basename(path);
  const extension = extensionOf(name);
  const hints = gqrxHints(name) ?? urhHints(name) ?? tokenHints(name);
  const format = rawType(extension) ? extension : (TYPE_BY_EXTENSION.get(extension) ?? hints.format);
  return { ...hints, format, startTimeMs: timeInName(name) };
}

/** Splits off rtl_433's overrides, as in `cs16:250k:capture.bin`. */
export function splitPrefix(argument: string): { path: string; overrides: NameHints } {
  const parts = argument.split(":");
  const count = parts.slice(0, -1).findIndex((part) => !rawType(part.toLowerCase()) && !/^[\d.]+[a-z]+$/i.test(part));
  const prefix = parts.splice(0, count < 0 ? parts.length - 1 : count);
  return { path: parts.join(":"), overrides: tokenHints(prefix.join(" ")) };
}
