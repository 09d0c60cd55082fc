import { pipeline } from "node:stream/promises";
import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { MODES, PROTOCOL_NAMES } from "../../codec/modes.js";
import { parseHz } from "../../common/units.js";
import { parseCapcodeRanges } from "../../outputs/capcode-filter.js";
import { CSV_HEADER, csvCell, csvRow } from "../../outputs/csv.js";
import type { CapcodeRange, LogQuery } from "../../station/store/log-types.js";
import type { AliasBook } from "../aliases/alias-book.js";
import type { Backend } from "../backend.js";
import { check, HttpError, type Routes } from "../http.js";
import type { NamedPage, PageList } from "../protocol.js";
import { isoTime, limit } from "./parameters.js";

const MAX_RANGES = 20;
/** Each costs the index a look-up, so this bounds the time that a search can take. */
const MAX_NAMED_RANGES = 1000;
const EXPORT_BATCH = 500;

const trueOrFalse = z.enum(["true", "false"]).transform((text) => text === "true");

const filters = z
  .strictObject({
    q: z.string().max(200),
    capcode: z.string(),
    protocol: z.string().toUpperCase().pipe(z.enum(PROTOCOL_NAMES)),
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
  const ranges = parseCapcodeRanges(text, "capcode");
  if (ranges.length > MAX_RANGES) throw new HttpError(400, `capcode takes at most ${MAX_RANGES} capcodes or ranges`);
  return ranges;
}

type Search = Omit<LogQuery, "limit"> & Pick<PageList, "note">;

function toQuery(given: z.output<typeof filters>, aliases: AliasBook): Search {
  const { q, capcode, frequency, since, until, before, ...exact } = given;
  const typedCapcode = q !== undefined && /^\d{1,10}$/.test(q) ? parseRanges(q) : [];
  const named = q === undefined ? [] : aliases.rangesNamed(q);
  const isTooWide = named.length > MAX_NAMED_RANGES;
  return {
    ...exact,
    note: isTooWide ? `over ${MAX_NAMED_RANGES} aliases match, so only page text was searched` : undefined,
    text: q,
    orCapcodes: isTooWide ? typedCapcode : [...typedCapcode, ...named],
    capcodes: capcode === undefined ? undefined : parseRanges(capcode),
    frequency: frequency === undefined ? undefined : parseHz(frequency, "frequency"),
    sinceMs: since,
    untilMs: until,
    beforeId: before,
  };
}

/** An empty value is a field of a form that was left blank. */
const filled = (query: URLSearchParams): object => Object.fromEntries([...query].filter(([, value]) => value !== ""));

function csvLine(page: NamedPage): string {
  const sites = page.sites?.map(({ site, rssiDbfs }) => (rssiDbfs === undefined ? site : `${site} (${rssiDbfs})`));
  const more = [page.alias?.name, page.alias?.agency, page.alert ?? false, sites?.join("; ")];
  return `${csvRow(page)},${more.map(csvCell).join(",")}\r\n`;
}

export function pageRoutes({ log }: Backend, aliases: AliasBook): Routes {
  /** A batch at a time, as the client takes them, with a turn for the receiver between batches. */
  async function* exportCsv(query: Omit<LogQuery, "limit">): AsyncGenerator<string> {
    // Without the byte-order mark, Excel takes UTF-8 for the local code page.
    yield `\uFEFF${CSV_HEADER},alias,agency,alert,sites\r\n`;
    for (let { beforeId } = query; ; await setImmediate()) {
      const entries = log.search({ ...query, beforeId, limit: EXPORT_BATCH });
      yield entries.map((entry) => csvLine(aliases.name(entry))).join("");
      if (entries.length < EXPORT_BATCH) return;
      beforeId = entries[EXPORT_BATCH - 1].id;
    }
  }

  return {
    "/api/pages.csv": {
      async GET({ query, response }) {
        const wanted = toQuery(check(filters, filled(query)), aliases);
        response.setHeader("content-type", "text/csv; charset=utf-8");
        response.setHeader("content-disposition", 'attachment; filename="pages.csv"');
        await pipeline(exportCsv(wanted), response);
      },
    },
    "/api/pages": {
      GET({ query }): PageList {
        const { limit: most, ...given } = check(filters.extend({ limit }), filled(query));
        const { note, ...wanted } = toQuery(given, aliases);
        const found = log.search({ ...wanted, limit: most + 1 });
        const pages = found.slice(0, most).map((entry) => aliases.name(entry));
        return { pages, before: found.length > most ? pages[most - 1].id : undefined, note };
      },
    },
  };
}
