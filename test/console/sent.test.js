import { join } from "node:path";
import Database from "better-sqlite3";
import { parse } from "csv-parse/sync";
import { describe, expect, it, onTestFinished } from "vitest";
import { openStore } from "../../src/station/store/store.js";
import { scratchFolder } from "../support/command.js";
import { aJob, call, get, startFileStation, startMonitor, storeJobs, until } from "./support.js";

const HOUR_MS = 3_600_000;
const START_MS = Date.now() - 10 * HOUR_MS;
const hour = (hours) => new Date(START_MS + hours * HOUR_MS).toISOString();
const during = (from, to = from) => ({ acceptedAt: hour(from), notBefore: hour(from), finishedAt: hour(to) });
const HOSTILE = '=HYPERLINK("x"),\r\n\x1b[2J\u009b\u202e';

const HISTORY = [
  aJob({ capcode: 100, text: "Bed 4 emergency" }, { ...during(1), origin: "nurse-call" }),
  aJob({ capcode: 200, text: "Cafe 100% open" }, { ...during(2), originalText: "Café 100% open" }),
  aJob({ capcode: 100, text: "Bed 7 call" }, { ...during(3, 5), state: "expired", reason: "it waited too long" }),
  aJob({ capcode: 100, members: [200, 300], text: "Drill" }, { ...during(6), state: "cancelled" }),
  aJob({ capcode: 300, text: HOSTILE }, { ...during(7), state: "failed", origin: "+host", reason: "@refused" }),
];

async function startWithHistory(jobs, damage) {
  const folder = scratchFolder();
  await storeJobs(folder, jobs);
  if (damage) new Database(join(folder, "state", "station.db")).exec(damage).close();
  const { url } = await startFileStation(folder);
  await call(url, "PUT", "/api/aliases/100", { body: { name: "Dr Example", agency: "Cardiology" } });
  const ids = async (query) => (await get(url, `/api/sent?${new URLSearchParams(query)}`)).jobs.map(({ id }) => id);
  return { url, ids };
}

describe("searching the sent pages", () => {
  it("finds them by each condition, and says what became of them", async () => {
    const { url, ids } = await startWithHistory(HISTORY);
    const cases = [
      [{ q: "", state: "" }, [5, 4, 3, 2, 1]],
      [{ q: "BED " }, [3, 1]],
      [{ q: "CAFÉ" }, [2]],
      [{ q: "cafe" }, [2]],
      [{ q: "%" }, [2]],
      [{ q: "pocsag" }, []],
      [{ q: "dr ex" }, [3, 1]],
      [{ q: "cardio", state: "sent" }, [1]],
      [{ q: "300" }, [5, 4]],
      [{ capcode: "150-250" }, [4, 2]],
      [{ state: "cancelled,expired,failed" }, [5, 4, 3]],
      [{ origin: "nurse-call" }, [1]],
      [{ since: hour(2), until: hour(3) }, [3, 2]],
      [{ since: hour(4), until: hour(4) }, [3]],
      [{ before: 5, after: 2 }, [4, 3]],
    ];
    for (const [query, found] of cases) expect(await ids(query), JSON.stringify(query)).toEqual(found);
    expect(await get(url, "/api/sent?q=bed+7")).toEqual({
      jobs: [{ id: 3, ...HISTORY[2], alias: { address: "100", name: "Dr Example", agency: "Cardiology" } }],
    });
    for (const query of ["state=lost", "since=yesterday", "capcode=x", "limit=0", "site=hill"]) {
      expect((await call(url, "GET", `/api/sent?${query}`)).status, query).toBe(400);
    }
    expect((await call(url, "GET", "/api/sent.csv?limit=5")).status).toBe(400);

    await call(url, "POST", "/api/jobs", { body: { capcode: 8, text: "later", notBefore: hour(11) } });
    await call(url, "POST", "/api/jobs", { body: { capcode: 8, text: "now" } });
    await until(async () => (await ids({ capcode: 8, state: "sent" })).includes(7));
    expect(await ids({ state: "queued", since: hour(10.5) })).toEqual([6]);
  });

  it("exports untrusted text as text, and owns up to rows that it cannot read", async () => {
    const { url } = await startWithHistory(HISTORY, "UPDATE jobs SET job = '{\"sta' WHERE id = 2");
    const note = "1 of the stored pages could not be read";
    const csv = await call(url, "GET", "/api/sent.csv");
    expect(csv.headers["content-disposition"]).toBe('attachment; filename="sent.csv"');
    expect(parse(csv.text, { bom: true, columns: true })).toMatchObject([
      { text: '\'=HYPERLINK("x"),<CR><LF><ESC>[2J<U+009B><U+202E>', origin: "'+host", reason: "'@refused" },
      { capcode: "", members: "200 300", alias: "" },
      { state: "expired", acceptedAt: hour(3), finishedAt: hour(5), alias: "Dr Example" },
      { id: "1", state: "sent" },
      { id: "", reason: note },
    ]);
    const { text, json } = await call(url, "GET", "/api/sent.json");
    expect(text).toMatch(/^[ -~\n]*$/);
    expect(json).toEqual(await get(url, "/api/sent"));
    expect([json.jobs[0].page.text, json.note]).toEqual([HOSTILE, note]);
  });

  it("pages and exports a long history with nothing missed or doubled", async () => {
    const jobs = Array.from({ length: 2100 }, (_, index) => aJob({ capcode: index % 3, text: "x" }, during(1)));
    const { url } = await startWithHistory(jobs, "DELETE FROM jobs WHERE id BETWEEN 601 AND 1500");
    const expected = jobs.map((_, index) => 2100 - index).filter((id) => id % 3 === 0 && (id <= 600 || id > 1500));
    const paged = [];
    for (let before = ""; before !== undefined;) {
      const answer = await get(url, `/api/sent?capcode=2&limit=100&before=${before}`);
      expect(answer.jobs).toHaveLength(100);
      paged.push(...answer.jobs.map(({ id }) => id));
      before = answer.before;
    }
    expect(paged).toEqual(expected);
    expect((await get(url, "/api/sent.json?capcode=2")).jobs.map(({ id }) => id)).toEqual(expected);
    expect(await get(url, "/api/sent.json?capcode=9")).toEqual({ jobs: [] });
  });

  it("reads one slice in a turn of the event loop however many search, and believes the queue over the disk", async () => {
    const folder = scratchFolder();
    await storeJobs(folder, Array(2000).fill(aJob({}, { state: "sending", finishedAt: undefined })));
    const store = await openStore(join(folder, "state"));
    onTestFinished(store.close);
    let turn = 0;
    let ticker = setImmediate(function tick() {
      turn++;
      ticker = setImmediate(tick);
    });
    onTestFinished(() => clearImmediate(ticker));
    const turns = [];
    async function search() {
      const found = [];
      const current = (id) => (id === 7 ? { id, ...aJob() } : undefined);
      for await (const { jobs } of store.jobSearch.search({ states: ["sent"] }, current)) {
        turns.push(turn);
        found.push(...jobs.map(({ id }) => id));
      }
      return found;
    }
    expect(await Promise.all([search(), search()])).toEqual([[7], [7]]);
    expect(turns.length).toBeGreaterThan(4);
    expect(new Set(turns).size).toBe(turns.length);
  });

  it("is not offered without a station", async () => {
    const { url } = await startMonitor();
    for (const path of ["/api/sent", "/api/sent.csv", "/api/sent.json"]) {
      expect(await call(url, "GET", path)).toMatchObject({
        status: 404,
        json: { error: expect.stringMatching(/serve/) },
      });
    }
  });
});
