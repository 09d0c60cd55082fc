// How long the console's search takes on a large page log, from HTTP request to parsed answer.
//
//     node bench/search.js [PAGES] [FOLDER]
//
// The log is built in a temporary folder, or in FOLDER, where it is kept for the next run. The peer is what a log
// without an index would do: SQLite's LIKE over every row of the same file.
import { EventEmitter } from "node:events";
import { mkdtempSync, readdirSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Database from "better-sqlite3";
import { startConsole } from "../dist/src/console/server.js";
import { openStore } from "../dist/src/station/store/store.js";

const PAGES = Number(process.argv[2] ?? 1_000_000);
const RUNS = 5;
const BATCH = 10_000;
const CAPCODES = 20_000;
const ALIASES = 5000;
const START_MS = Date.UTC(2026, 0, 1);
const MS_PER_PAGE = 7000;

const MODES = ["pocsag512", "pocsag1200", "pocsag2400", "flex1600", "flex6400"];
const SITES = ["north", "harbour", "hill"];
const ROLES = ["Ward", "Engine", "Porter", "Plant", "Ambulance", "Security", "Harbour", "Theatre", "Depot", "Lift"];
const WORDS = `alarm pump ward bed call nurse unit respond station fire low high pressure level door open test to at the
  street road north south return base shift lab results ready room collect tank line stopped please urgent`.split(
  /\s+/,
);

let state = 1;
function below(limit) {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * limit);
}
const pick = (list) => list[below(list.length)];
const capcodeOf = (index) => 100_000 + 97 * index;
const timeOf = (index) => new Date(START_MS + index * MS_PER_PAGE).toISOString();

function makePage(index) {
  const mode = pick(MODES);
  const words = Array.from({ length: 4 + below(8) }, () => (below(5) === 0 ? below(10_000) : pick(WORDS)));
  const isNumeric = below(10) === 0;
  return {
    protocol: mode.startsWith("flex") ? "FLEX" : "POCSAG",
    mode,
    capcode: capcodeOf(below(CAPCODES)),
    type: isNumeric ? "numeric" : "alpha",
    text: index === 5 ? "the only zebra" : isNumeric ? String(below(1e9)) : words.join(" "),
    complete: below(50) > 0,
    correctedBits: below(4),
    position: index,
    time: timeOf(index),
    frequency: 439_800_000 + 25_000 * below(8),
    rssiDbfs: -20 - below(50),
    inverted: false,
    alert: !isNumeric && words.includes("urgent"),
    sites: [{ site: pick(SITES), rssiDbfs: -40 }],
  };
}

const SEARCHES = {
  "no condition": {},
  "a common word": { q: "pressure" },
  "a word only in the oldest pages": { q: "zebra" },
  "a word in no page": { q: "giraffe" },
  "common words, never in this order": { q: "pressure pressure pressure pressure pressure" },
  "a rare phrase of common words": { q: "pump ward bed call" },
  "one letter, in most aliases too": { q: "a" },
  "two letters in no page": { q: "qx" },
  "an alias": { q: "Engine 4321" },
  "a word in a tenth of the aliases": { q: "ambulance" },
  "the same, and damaged alerts": { q: "ambulance", complete: false, alert: true },
  "the most aliases allowed": { q: "po" },
  "the same, and filters that exclude each other": { q: "po", type: "numeric", alert: true },
  "a capcode typed as text": { q: capcodeOf(777) },
  "a range of capcodes": { capcode: "123456-1234567" },
  "one channel and one site": { frequency: "439.85M", site: "hill" },
  "common filters that exclude each other": { protocol: "FLEX", mode: "pocsag1200" },
  "a common word and a filter that excludes it": { q: "pressure", type: "numeric" },
  "one letter and filters that exclude each other": { q: "a", type: "numeric", alert: true },
  "a word on one early day": { q: "fire", since: timeOf(0), until: timeOf(12_000) },
  "a time range that holds every page": { since: timeOf(0), until: timeOf(PAGES) },
  "the oldest pages": { before: 200 },
};

/** The medians of several runs. On a busy machine the CPU time is the figure to trust. */
async function measure(action) {
  const runs = [];
  for (let run = 0; run < RUNS; run++) {
    const [startMs, startCpu] = [performance.now(), process.cpuUsage()];
    const result = await action();
    const { user, system } = process.cpuUsage(startCpu);
    runs.push({ result, wallMs: performance.now() - startMs, cpuMs: (user + system) / 1000 });
  }
  const median = (key) => runs.map((run) => run[key]).sort((a, b) => a - b)[RUNS >> 1];
  return { result: runs[0].result, wallMs: median("wallMs"), cpuMs: median("cpuMs") };
}

function print(name, { result, wallMs, cpuMs }) {
  const figures = [result, cpuMs.toFixed(1), wallMs.toFixed(1)].map((figure) => String(figure).padStart(9));
  console.log(name.padEnd(48) + figures.join(""));
}

async function searchAll(log) {
  const aliases = Array.from({ length: ALIASES }, (_, index) => ({
    address: String(capcodeOf(index * (CAPCODES / ALIASES))),
    name: `${ROLES[index % ROLES.length]} ${index}`,
  }));
  const backend = { events: new EventEmitter(), log, aliases: () => aliases };
  const web = await startConsole(backend, { host: "127.0.0.1", port: 0, hosts: [] }, { report: console.error });
  let slowestMs = 0;
  console.log(`${"search".padEnd(48)}    found   CPU ms  wall ms`);
  for (const [name, query] of Object.entries(SEARCHES)) {
    const measured = await measure(async () => {
      const answer = await (await fetch(`${web.url}api/pages?${new URLSearchParams(query)}`)).json();
      if (answer.error) throw new Error(`${name}: ${answer.error}`);
      return answer.pages.length;
    });
    print(name, measured);
    slowestMs = Math.max(slowestMs, measured.cpuMs);
  }
  await web.close();
  return slowestMs;
}

const folder = process.argv[3] ?? mkdtempSync(join(tmpdir(), "pagewave-search-"));
try {
  const store = await openStore(folder);
  for (let next = store.log.lastId(); next < PAGES; next += BATCH) {
    store.log.append(Array.from({ length: Math.min(BATCH, PAGES - next) }, (_, index) => makePage(next + index)));
    if (process.stderr.isTTY) process.stderr.write(`building the log: ${next} pages\r`);
  }
  const pageCount = store.log.lastId();
  const slowestMs = await searchAll(store.log);
  store.close();

  const paths = readdirSync(folder).map((name) => join(folder, name));
  const [path] = paths.sort((a, b) => statSync(b).size - statSync(a).size);
  const database = new Database(path, { readonly: true });
  const scan = database.prepare("SELECT id FROM log WHERE record LIKE '%zebra%' ORDER BY id DESC LIMIT 100");
  const peer = await measure(() => scan.all().length);
  database.close();
  print("peer: the rare word by LIKE, with no index", peer);
  console.log(`\n${pageCount} pages and ${ALIASES} aliases in ${Math.round(statSync(path).size / 1e6)} MB`);
  console.log(
    `slowest search: ${slowestMs.toFixed(0)} ms of CPU, ${(slowestMs / peer.cpuMs).toFixed(2)} times the peer`,
  );
} finally {
  if (!process.argv[3]) rmSync(folder, { recursive: true, force: true });
}
