import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { RecentPages } from "../../src/console/recent-pages.js";
import { openStore } from "../../src/station/store/store.js";
import { scratchFolder } from "../support/command.js";
import { aPage, call, get, startMonitor } from "./support.js";

describe("searching pages", () => {
  it("applies each filter", async () => {
    const { url, monitor } = await startMonitor();
    monitor.page(aPage({ capcode: 8, text: "Fire 100%", time: "2026-03-14T09:00:00.000Z", alert: true }));
    monitor.page(aPage({ capcode: 2500, complete: false, frequency: 153_025_000, time: "2026-03-15T09:00:00.000Z" }));
    monitor.page(
      aPage({ protocol: "FLEX", mode: "flex1600", type: "numeric", text: "2500", time: "2026-03-16T09:00:00.000Z" }),
    );
    const cases = {
      "q=&mode=": [3, 2, 1],
      "q=fIRE": [1],
      "q=%25": [1],
      "q=0002500": [2],
      "q=2500": [3, 2],
      "capcode=8,2000-2999": [2, 1],
      "protocol=flex": [3],
      "mode=pocsag1200&alert=false": [2],
      "type=numeric": [3],
      "frequency=153.025M": [2],
      "complete=false": [2],
      "since=2026-03-15&until=2026-03-15T10:00:00%2B01:00": [2],
    };
    for (const [query, ids] of Object.entries(cases)) {
      expect(
        (await get(url, `/api/pages?${query}`)).pages.map(({ id }) => id),
        query,
      ).toEqual(ids);
    }
    expect(await get(url, "/api/pages?limit=2")).toMatchObject({ pages: [{ id: 3 }, { id: 2 }], before: 2 });
    expect(await get(url, "/api/pages?limit=1&before=2")).toEqual({ pages: [expect.objectContaining({ id: 1 })] });
  });

  it.each(["limit=1001", "capcode=9-1", "capcode=x", "mode=flex", "since=yesterday", "frequency=x", "text=a"])(
    "refuses %s by name",
    async (query) => {
      const { status, json } = await call((await startMonitor()).url, "GET", `/api/pages?${query}`);
      expect(status).toBe(400);
      expect(json.error).toContain(query.split("=")[0]);
    },
  );

  it("finds in memory what a station finds on disk", async () => {
    const text = fc.stringMatching(/^[abAB %"]{0,6}$/);
    const capcode = fc.integer({ min: 1, max: 30 });
    const ranges = fc.array(
      capcode.map((low) => ({ low, high: low + 3 })),
      { minLength: 1, maxLength: 2 },
    );
    const fields = { text, complete: fc.boolean(), alert: fc.boolean(), frequency: fc.constantFrom(1e8, 2e8) };
    const records = fc.sample(fc.record({ ...fields, capcode, members: fc.array(capcode, { maxLength: 2 }) }), 200);
    const pages = records.map((record, index) => aPage({ ...record, time: new Date(1000 * index).toISOString() }));
    const [store, memory] = [await openStore(scratchFolder()), new RecentPages(pages.length)];
    store.log.append(pages);
    for (const page of pages) memory.append(page);
    const conditions = { ...fields, capcodes: ranges, orCapcodes: ranges, sinceMs: fc.nat(2e5), beforeId: fc.nat(200) };
    fc.assert(
      fc.property(fc.subarray(Object.keys(conditions), { maxLength: 3 }), fc.record(conditions), (keys, values) => {
        const query = { limit: 20, ...Object.fromEntries(keys.map((key) => [key, values[key]])) };
        expect(memory.search(query)).toEqual(store.log.search(query));
      }),
    );
    store.close();
  });

  it("keeps only the latest pages in memory", () => {
    const log = new RecentPages(3);
    for (let count = 0; count < 8; count++) log.append(aPage({ time: "2026-03-14T09:00:00.000Z" }));
    expect(log.search({ limit: 10 }).map(({ id }) => id)).toEqual([8, 7, 6]);
  });
});

describe("the CSV export", () => {
  it("holds every match with its alias, and no formula", async () => {
    const { url, monitor } = await startMonitor();
    await call(url, "PUT", "/api/aliases/8", { body: { name: "@Süd" } });
    for (let count = 0; count < 2400; count++) monitor.page(aPage({ complete: count % 2 === 0, text: `n${count}` }));
    monitor.page(aPage({ capcode: 8, text: '=1+1,"x"', alert: true }));
    const { text, headers } = await call(url, "GET", "/api/pages.csv?complete=true");
    const rows = parse(text, { columns: true, bom: true });
    expect(headers["content-type"]).toMatch(/^text\/csv/);
    expect(new Set(rows.map((row) => row.text)).size).toBe(1201);
    expect(rows).toHaveLength(1201);
    expect(rows[0]).toMatchObject({ capcode: "8", alias: "'@Süd", alert: "true", text: `'=1+1,"x"` });
  });
});
