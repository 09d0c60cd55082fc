import { unescape } from "node:querystring";
import { setImmediate as nextTurn } from "node:timers/promises";
import { z } from "zod";
import type { Alias, AliasBook } from "../../outputs/aliases/alias-book.js";
import {
  aliasFileLines,
  MAX_ALIAS_FILE_BYTES,
  MAX_NAME_LENGTH,
  parseAddress,
} from "../../outputs/aliases/alias-file.js";
import { readAliasFileInThread } from "../aliases/alias-thread.js";
import { check, HttpError, readBody, readJson, requireType, type Handler, type Routes } from "../http.js";
import type { AliasImport } from "../protocol.js";
import { CSV_START, filled, sendDownload } from "./search.js";

const EXPORT_BATCH = 2000;

export interface AliasList {
  aliases: Alias[];
  /** How many there would be with no `limit`. */
  matching: number;
  total: number;
}

const text = z.string().trim().max(MAX_NAME_LENGTH);
/** A field that is left out stays as it is. `from` is the address that the alias had until now. */
const aliasBody = z.strictObject({
  name: text.min(1, "must not be blank"),
  agency: text.nullish(),
  color: text.nullish(),
  from: text.optional(),
});
const listQuery = z.object({ q: text.optional(), limit: z.coerce.number().int().min(1).optional() });

/** Unlike `decodeURIComponent`, this leaves a stray % for the error to show. */
const addressIn = (id: string): string => parseAddress(unescape(id));

async function* exportCsv(aliases: Alias[]): AsyncGenerator<string> {
  let batch = [CSV_START];
  for (const line of aliasFileLines(aliases)) {
    if (batch.push(line) < EXPORT_BATCH) continue;
    yield batch.join("");
    batch = [];
    await nextTurn();
  }
  yield batch.join("");
}

export function aliasRoutes(book: AliasBook): Routes {
  const importOver =
    (kept: () => Alias[]): Handler =>
    async ({ request }): Promise<AliasImport> => {
      requireType(request, "text/csv");
      const { aliases, ...remarks } = await readAliasFileInThread(await readBody(request, MAX_ALIAS_FILE_BYTES));
      // Taking in the result and storing it each take a moment, so whatever waits is served in between.
      await nextTurn();
      book.replace([...kept(), ...aliases]);
      return { imported: aliases.length, total: book.all().length, ...remarks };
    };

  return {
    "/api/aliases": {
      GET({ query }): AliasList {
        const { q, limit } = check(listQuery, filled(query));
        const all = book.all();
        const found = q ? book.search(q) : all;
        return { aliases: found.slice(0, limit), matching: found.length, total: all.length };
      },
      POST: importOver(() => book.all()),
      PUT: importOver(() => []),
      DELETE() {
        book.replace([]);
        return { aliases: [] };
      },
    },
    "/api/aliases.csv": { GET: ({ response }) => sendDownload(response, "aliases.csv", exportCsv(book.all())) },
    "/api/aliases/:id": {
      async PUT({ request, id }) {
        const address = addressIn(id);
        const { from, ...given } = await readJson(request, aliasBody);
        const [occupant, before] = [book.get(address), book.get(from === undefined ? address : parseAddress(from))];
        if (occupant && occupant !== before) {
          throw new HttpError(409, `${address} is already ${occupant.name}; remove that alias first`);
        }
        const { name, agency, color } = { ...before, ...given };
        const alias = { address, name, agency: agency || undefined, color: color || undefined };
        if (before && !occupant) book.replace(book.all().map((other) => (other === before ? alias : other)));
        else book.add([alias]);
        return alias;
      },
      DELETE({ id }) {
        const address = addressIn(id);
        const alias = book.get(address);
        if (!alias) throw new HttpError(404, `${address} has no alias`);
        book.replace(book.all().filter((other) => other !== alias));
        return alias;
      },
    },
  };
}
