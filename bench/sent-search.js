// How long a search of the sent pages takes over HTTP, and the longest that it keeps the main thread from other work.
//
//     node bench/sent-search.js [JOBS]
//
// The peer is one SQL query for the same rare word, which holds the thread until it is done.
import { EventEmitter } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Database from "better-sqlite3";
import { startConsole } from "../dist/src/console/server.js";
import { openStore } from "../dist/src/station/store/store.js";

const JOBS = Number(process.argv[2] ?? 200_000);
const PAGERS = 2000;
const timeOf = (index) => new Date(Date.UTC(2026, 0, 1) + 10_000 * index).toISOString();
const cpuMs = () => Object.values(process.cpuUsage()).reduce((user, system) => user + system) / 1000;

const makeJob = (index) => ({
  state: index % 1000 === 0 ? "expired" : "sent",
  page: {
    ...{ mode: "pocsag1200", capcode: 8 * (index % PAGERS), type: "alpha" },
    text: `Ward ${index % 23} bed ${index % 31} ${index < 5 ? "zebra" : "call"}, please attend`,
  },
  ...{ channel: "main", frequency: 439_987_500, priority: "normal", origin: "nurse-call", airTime: 1.39 },
  ...{ acceptedAt: timeOf(index), notBefore: timeOf(index), startedAt: timeOf(index), finishedAt: timeOf(index + 0.2) },
  ...{ attempts: 1, repeatsLeft: 0, repeatIntervalMs: 0 },
});

const REQUESTS = {
  "no condition": "sent",
  "a common word": "sent?q=attend",
  "one pager in the latest day": `sent?q=Doctor+1234&since=${timeOf(JOBS - 8640)}`,
  "one pager ever": "sent?q=Doctor+1234",
  "a word only in the oldest pages": "sent?q=zebra",
  "a CSV export of everything": "sent.csv",
};

/** In CPU time, which other programs on the machine do not stretch. */
async function measure(name, action) {
  const startMs = cpuMs();
  let [turnStartMs, longestMs] = [startMs, 0];
  let ticker;
  function tick() {
    longestMs = Math.max(longestMs, cpuMs() - turnStartMs);
    turnStartMs = cpuMs();
    ticker = setTimeout(tick, 1);
  }
  tick();
  await action();
  clearTimeout(ticker);
  const figures = [cpuMs() - startMs, Math.max(longestMs, cpuMs() - turnStartMs)];
  console.log(name.padEnd(36) + figures.map((ms) => ms.toFixed(0).padStart(16)).join(""));
}

const folder = mkdtempSync(join(tmpdir(), "pagewave-sent-"));
try {
  const store = await openStore(folder);
  store.atomically(() => {
    for (let index = 0; index < JOBS; index++) store.jobs.insert(makeJob(index));
  });
  const backend = {
    events: new EventEmitter(),
    aliases: () => Array.from({ length: PAGERS }, (_, index) => ({ address: `${8 * index}`, name: `Doctor ${index}` })),
    submit: undefined,
    searchJobs: (query) => store.jobSearch.search(query, () => undefined),
  };
  const web = await startConsole(backend, { host: "127.0.0.1", port: 0, hosts: [] }, { report: console.error });
  async function ask(path) {
    const response = await fetch(`${web.url}api/${path}`);
    if (!response.ok) throw new Error(await response.text());
    await response.body.pipeTo(new WritableStream());
  }
  await ask("sent");
  console.log(`${`${JOBS} jobs`.padEnd(36)}          CPU ms longest turn ms`);
  for (const [name, path] of Object.entries(REQUESTS)) await measure(name, () => ask(path));
  await web.close();
  store.close();
  const database = new Database(join(folder, "station.db"), { readonly: true });
  const scan = database.prepare("SELECT id FROM jobs WHERE job ->> '$.page.text' LIKE '%zebra%' ORDER BY id DESC");
  await measure("peer: the rare word in one query", () => scan.all());
  database.close();
} finally {
  rmSync(folder, { recursive: true, force: true });
}
