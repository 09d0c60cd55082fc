// Search and export of the pages that a station was given to send.
import type { ServerResponse } from "node:http";
import { z } from "zod";
import { formatAddress } from "../../outputs/capcode-filter.js";
import { csvCell, type CsvValue } from "../../outputs/csv.js";
import { jsonLine } from "../../outputs/json.js";
import type { JobState } from "../../station/types.js";
import type { AliasBook } from "../../outputs/aliases/alias-book.js";
import { type Backend, isStation } from "../backend.js";
import { check, type Exchange, HttpError, type Routes } from "../http.js";
import type { NamedJob, SentList } from "../protocol.js";
import { limit } from "./parameters.js";
import { commonFilters, commonQuery, CSV_START, filled, sendDownload } from "./search.js";

const STATES: { [State in JobState]: State } = {
  queued: "queued",
  sending: "sending",
  sent: "sent",
  cancelled: "cancelled",
  expired: "expired",
  failed: "failed",
};

const filters = commonFilters.extend({
  state: z
    .string()
    .transform((text) => text.split(","))
    .pipe(z.array(z.enum(STATES)))
    .optional(),
  origin: z.string().max(200).optional(),
  after: z.coerce.number().int().min(0).optional(),
});

const COLUMNS: Record<string, (job: NamedJob) => CsvValue> = {
  id: (job) => job.id,
  state: (job) => job.state,
  reason: (job) => job.reason,
  acceptedAt: (job) => job.acceptedAt,
  notBefore: (job) => job.notBefore,
  startedAt: (job) => job.startedAt,
  finishedAt: (job) => job.finishedAt,
  capcode: ({ page }) => (page.members?.length ? undefined : page.capcode),
  members: ({ page }) => page.members?.join(" "),
  alias: ({ alias }) => alias?.name,
  agency: ({ alias }) => alias?.agency,
  type: ({ page }) => page.type,
  text: ({ page }) => page.text,
  originalText: (job) => job.originalText,
  origin: (job) => job.origin,
  priority: (job) => job.priority,
  channel: (job) => job.channel,
  frequency: (job) => job.frequency,
  mode: ({ page }) => page.mode,
  function: ({ page }) => page.function,
  attempts: (job) => job.attempts,
  repeatOf: (job) => job.repeatOf,
  acknowledgement: (job) => job.acknowledgement?.state,
  tones: ({ page }) => page.tones?.join(" "),
  digits: ({ page }) => page.digits,
  stacked: (job) => job.stacked?.map(formatAddress).join(" "),
  speech: (job) => job.speech?.id,
  speechSeconds: (job) => job.speech?.seconds,
};

interface Search {
  /** A batch may be empty. They end early if the client goes away. */
  batches: AsyncIterable<NamedJob[]>;
  /** What the batches so far have had to leave out. */
  note(): string | undefined;
}

const csvLine = (cells: CsvValue[]): string => `${cells.map(csvCell).join(",")}\r\n`;

async function* exportCsv({ batches, note }: Search): AsyncGenerator<string> {
  const [names, cells] = [Object.keys(COLUMNS), Object.values(COLUMNS)];
  yield CSV_START + csvLine(names);
  for await (const jobs of batches) yield jobs.map((job) => csvLine(cells.map((cell) => cell(job)))).join("");
  // A record that lacks pages must not pass for a whole one.
  if (note()) yield csvLine(names.map((name) => (name === "reason" ? note() : undefined)));
}

async function* exportJson({ batches, note }: Search): AsyncGenerator<string> {
  yield '{"jobs":[';
  let count = 0;
  for await (const jobs of batches) yield jobs.map((job) => `${count++ > 0 ? "," : ""}\n${jsonLine(job)}`).join("");
  yield note() ? `\n],${jsonLine({ note: note() }).slice(1)}\n` : "\n]}\n";
}

export function sentRoutes(backend: Backend, aliases: AliasBook): Routes {
  function startSearch(given: z.output<typeof filters>, response: ServerResponse): Search {
    if (!isStation(backend))
      throw new HttpError(404, "`pagewave listen` sends nothing; this route needs `pagewave serve`");
    const { note, ...common } = commonQuery(given, aliases);
    const slices = backend.searchJobs({ ...common, states: given.state, origin: given.origin, afterId: given.after });
    let unreadable = 0;
    async function* batches(): AsyncGenerator<NamedJob[]> {
      for await (const slice of slices) {
        unreadable += slice.unreadable;
        yield slice.jobs.map((job) => aliases.nameJob(job));
        if (response.destroyed) return;
      }
    }
    const damage = (): string | false => unreadable > 0 && `${unreadable} of the stored pages could not be read`;
    return { batches: batches(), note: () => [note, damage()].filter(Boolean).join("; ") || undefined };
  }

  const searchAll = ({ query, response }: Exchange): Search => startSearch(check(filters, filled(query)), response);

  return {
    "/api/sent.csv": { GET: (exchange) => sendDownload(exchange.response, "sent.csv", exportCsv(searchAll(exchange))) },
    "/api/sent.json": {
      GET: (exchange) => sendDownload(exchange.response, "sent.json", exportJson(searchAll(exchange))),
    },
    "/api/sent": {
      async GET({ query, response }): Promise<SentList> {
        const { limit: wanted, ...given } = check(filters.extend({ limit }), filled(query));
        const { batches, note } = startSearch(given, response);
        const found: NamedJob[] = [];
        for await (const jobs of batches) if (found.push(...jobs) > wanted) break;
        const before = found.length > wanted ? found[wanted - 1].id : undefined;
        return { jobs: found.slice(0, wanted), before, note: note() };
      },
    },
  };
}
