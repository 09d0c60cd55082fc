import { z } from "zod";
import { MODES } from "../../codec/modes.js";
import { parseHz } from "../../common/units.js";
import type { CapcodeRange, LogQuery } from "../../station/store/log-types.js";
import type { AliasBook } from "../aliases/alias-book.js";
import type { Backend } from "../backend.js";
import { check, HttpError, type Routes } from "../http.js";
import type { PageList } from "../protocol.js";
import { isoTime, limit } from "./parameters.js";

const MAX_RANGES = 20;

const trueOrFalse = z.enum(["true", "false"]).transform((text) => text === "true");

const filters = z
  .strictObject({
    q: z.string().max(200),
    capcode: z.string(),
    protocol: z
      .string()
      .toUpperCase()
      .pipe(z.enum(["POCSAG", "FLEX"])),
    mode: z.enum(MODES),
    type: z.enum(["alpha", "numeric", "tone", "binary", "secure"]),
    frequency: z.string(),
    complete: trueOrFalse,
    alert: trueOrFalse,
    site: z.string().max(200),
    since: isoTime,
    until: isoTime,
    before: z.coerce.number().int().min(1),
  })
  .partial();

function parseRanges(text: string): CapcodeRange[] {
  const parts = text.split(",").filter((part) => part.trim() !== "");
  if (parts.length > MAX_RANGES) throw new HttpError(400, `capcode: give at most ${MAX_RANGES} capcodes or ranges`);
  return parts.map((part) => {
    const [, first, last = first] = /^(\d{1,10})(?:\s*-\s*(\d{1,10}))?$/.exec(part.trim()) ?? [];
    const [low, high] = [Number(first), Number(last)];
    if (!(low <= high)) throw new HttpError(400, "capcode: give capcodes or rising ranges, such as 1234,2000-2999");
    return { low, high };
  });
}

function toQuery(given: z.output<typeof filters>, aliases: AliasBook): Omit<LogQuery, "limit"> {
  const { q, capcode, frequency, since, until, before, ...exact } = given;
  const typedCapcode = q !== undefined && /^\d{1,10}$/.test(q) ? parseRanges(q) : [];
  return {
    ...exact,
    text: q,
    orCapcodes: q === undefined ? undefined : [...typedCapcode, ...aliases.rangesNamed(q)],
    capcodes: capcode === undefined ? undefined : parseRanges(capcode),
    frequency: frequency === undefined ? undefined : parseHz(frequency, "frequency"),
    sinceMs: since,
    untilMs: until,
    beforeId: before,
  };
}

/** An empty value is a field of a form that was left blank. */
const filled = (query: URLSearchParams): object => Object.fromEntries([...query].filter(([, value]) => value !== ""));

export function pageRoutes({ log }: Backend, aliases: AliasBook): Routes {
  return {
    "/api/pages": {
      GET({ query }): PageList {
        const { limit: most, ...given } = check(filters.extend({ limit }), filled(query));
        const found = log.search({ ...toQuery(given, aliases), limit: most + 1 });
        const pages = found.slice(0, most).map((entry) => aliases.name(entry));
        return { pages, before: found.length > most ? pages[most - 1].id : undefined };
      },
    },
  };
}
