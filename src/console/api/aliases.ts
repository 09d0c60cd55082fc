import { setImmediate as nextTurn } from "node:timers/promises";
import { z } from "zod";
import type { AliasBook } from "../aliases/alias-book.js";
import { MAX_NAME_LENGTH, parseAddress } from "../aliases/alias-file.js";
import { readAliasFileInThread } from "../aliases/alias-thread.js";
import { HttpError, readBody, readJson, requireType, type Handler, type Routes } from "../http.js";
import type { Alias, AliasImport } from "../protocol.js";

const MAX_FILE_BYTES = 8 * 1024 * 1024;

const text = z.string().trim().min(1).max(MAX_NAME_LENGTH);
const aliasBody = z.strictObject({ name: text, agency: text.optional(), color: text.optional() });

export function aliasRoutes(book: AliasBook): Routes {
  const importOver =
    (kept: () => Alias[]): Handler =>
    async ({ request }): Promise<AliasImport> => {
      requireType(request, "text/csv");
      const { aliases, ...remarks } = await readAliasFileInThread(await readBody(request, MAX_FILE_BYTES));
      // Taking in the result and storing it each take a moment, so whatever waits is served in between.
      await nextTurn();
      book.replace([...kept(), ...aliases]);
      return { imported: aliases.length, total: book.all().length, ...remarks };
    };

  return {
    "/api/aliases": {
      GET: () => ({ aliases: book.all() }),
      POST: importOver(() => book.all()),
      PUT: importOver(() => []),
      DELETE() {
        book.replace([]);
        return { aliases: [] };
      },
    },
    "/api/aliases/:id": {
      async PUT({ request, id }) {
        const alias = { address: parseAddress(id), ...(await readJson(request, aliasBody)) };
        book.replace([...book.all(), alias]);
        return alias;
      },
      DELETE({ id }) {
        const address = parseAddress(id);
        const alias = book.all().find((candidate) => candidate.address === address);
        if (!alias) throw new HttpError(404, `${address} has no alias`);
        book.replace(book.all().filter((other) => other !== alias));
        return alias;
      },
    },
  };
}
