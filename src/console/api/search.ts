// What the searches of received and of sent pages share.
import type { ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import { z } from "zod";
import { parseAddressRanges, readRange } from "../../outputs/capcode-filter.js";
import { readTones } from "../../outputs/tone-address.js";
import type { CapcodeRange, LogQuery } from "../../station/store/log-types.js";
import type { AliasBook } from "../../outputs/aliases/alias-book.js";
import { HttpError } from "../http.js";
import { isoTime } from "./parameters.js";

const MAX_RANGES = 20;
/** Each costs the index a look-up, so this bounds the time that a search can take. */
const MAX_NAMED_RANGES = 1000;

/** Without the byte-order mark, Excel takes UTF-8 for the local code page. */
export const CSV_START = "\uFEFF";

export const commonFilters = z
  .strictObject({
    q: z.string().max(200),
    capcode: z.string(),
    since: isoTime,
    until: isoTime,
    before: z.coerce.number().int().min(1),
  })
  .partial();

type CommonQuery = Pick<LogQuery, "text" | "orCapcodes" | "capcodes" | "sinceMs" | "untilMs" | "beforeId">;

function parseRanges(text: string): CapcodeRange[] {
  const ranges = parseAddressRanges(text, "capcode");
  if (ranges.length > MAX_RANGES) throw new HttpError(400, `capcode takes at most ${MAX_RANGES} capcodes or ranges`);
  return ranges;
}

function typedAddress(text: string): CapcodeRange[] {
  const tones = readTones(text.trim());
  return tones ? [{ low: 0, high: 0, tones }] : [readRange(text) ?? []].flat();
}

/** `note` says what the search will have to leave out. */
export function commonQuery(
  given: z.output<typeof commonFilters>,
  aliases: AliasBook,
): CommonQuery & { note?: string } {
  const { q, capcode, since, until, before } = given;
  const typedCapcode = q === undefined || q.includes("-") ? [] : typedAddress(q);
  const named = q === undefined ? [] : aliases.rangesNamed(q);
  const isTooWide = named.length > MAX_NAMED_RANGES;
  return {
    note: isTooWide ? `over ${MAX_NAMED_RANGES} aliases match, so only page text was searched` : undefined,
    text: q,
    orCapcodes: isTooWide ? typedCapcode : [...typedCapcode, ...named],
    capcodes: capcode === undefined ? undefined : parseRanges(capcode),
    sinceMs: since,
    untilMs: until,
    beforeId: before,
  };
}

/** An empty value is a field of a form that was left blank. */
export const filled = (query: URLSearchParams): object =>
  Object.fromEntries([...query].filter(([, value]) => value !== ""));

/** Asks for `content` only as fast as the client takes it. */
export async function sendDownload(
  response: ServerResponse,
  name: `${string}.${"csv" | "json"}`,
  content: AsyncIterable<string>,
): Promise<void> {
  response.setHeader("content-type", `${name.endsWith(".csv") ? "text/csv" : "application/json"}; charset=utf-8`);
  response.setHeader("content-disposition", `attachment; filename="${name}"`);
  await pipeline(content, response);
}
