import { setImmediate } from "node:timers/promises";
import { z } from "zod";
import { ALL_MODES } from "../../codec/modes.js";
import { parseHz } from "../../common/units.js";
import type { AliasBook } from "../../outputs/aliases/alias-book.js";
import {
  ALIAS_COLUMNS,
  ANALOG_COLUMNS,
  type CsvColumns,
  csvHeaderWith,
  csvRowWith,
  ENCRYPTION_COLUMNS,
  MEMBER_COLUMNS,
  READING_COLUMNS,
} from "../../outputs/csv.js";
import { ALL_PROTOCOLS } from "../../outputs/protocol-names.js";
import type { LogQuery } from "../../station/store/log-types.js";
import type { Backend } from "../backend.js";
import { check, type Routes } from "../http.js";
import type { NamedPage, PageList } from "../protocol.js";
import { limit } from "./parameters.js";
import { commonFilters, commonQuery, CSV_START, filled, sendDownload } from "./search.js";

const EXPORT_BATCH = 500;

const trueOrFalse = z.enum(["true", "false"]).transform((text) => text === "true");

const filters = commonFilters
  .extend({
    protocol: z.string().toUpperCase().pipe(z.enum(ALL_PROTOCOLS)),
    mode: z.enum(ALL_MODES),
    type: z.enum(["alpha", "numeric", "tone", "binary", "secure"]),
    frequency: z.string(),
    complete: trueOrFalse,
    alert: trueOrFalse,
    site: z.string().max(200),
  })
  .partial();

type Search = Omit<LogQuery, "limit"> & Pick<PageList, "note">;

function toQuery(given: z.output<typeof filters>, aliases: AliasBook): Search {
  const { protocol, mode, type, complete, alert, site, frequency } = given;
  return {
    ...commonQuery(given, aliases),
    ...{ protocol, mode, type, complete, alert, site },
    frequency: frequency === undefined ? undefined : parseHz(frequency, "frequency"),
  };
}

const SITE_COLUMNS: CsvColumns<NamedPage> = {
  header: "sites",
  cells: ({ sites }) => [
    sites?.map(({ site, rssiDbfs }) => (rssiDbfs === undefined ? site : `${site} (${rssiDbfs})`)).join("; "),
  ],
};
const MORE_COLUMNS = [ALIAS_COLUMNS, SITE_COLUMNS, READING_COLUMNS, MEMBER_COLUMNS, ENCRYPTION_COLUMNS, ANALOG_COLUMNS];

export function pageRoutes({ log }: Backend, aliases: AliasBook): Routes {
  /** A batch at a time, as the client takes them, with a turn for the receiver between batches. */
  async function* exportCsv(query: Omit<LogQuery, "limit">): AsyncGenerator<string> {
    yield `${CSV_START}${csvHeaderWith(MORE_COLUMNS)}\r\n`;
    for (let { beforeId } = query; ; await setImmediate()) {
      const entries = log.search({ ...query, beforeId, limit: EXPORT_BATCH });
      yield entries.map((entry) => `${csvRowWith<NamedPage>(aliases.name(entry), MORE_COLUMNS)}\r\n`).join("");
      if (entries.length < EXPORT_BATCH) return;
      beforeId = entries[EXPORT_BATCH - 1].id;
    }
  }

  return {
    "/api/pages.csv": {
      async GET({ query, response }) {
        const wanted = toQuery(check(filters, filled(query)), aliases);
        await sendDownload(response, "pages.csv", exportCsv(wanted));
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
