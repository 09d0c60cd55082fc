import fc from "fast-check";
import { expect, it, onTestFinished } from "vitest";
import { RecentPages } from "../../src/console/recent-pages.js";
import { parseConfig } from "../../src/station/config/load.js";
import { sightingOf, SiteMerger } from "../../src/station/feeds/merge.js";
import { openStore } from "../../src/station/store/store.js";
import { call, connect, startFileStation } from "../console/support.js";
import { page } from "../feeds/support.js";
import { fakeStation, heardPage, RECEIVER } from "../station/fake-station.js";
import { scratchFolder } from "../support/command.js";

async function openLog() {
  const store = await openStore(scratchFolder());
  onTestFinished(() => store.close());
  return store.log;
}

it("gives hosts every page as it was on air, and logs a held tone page at a stop", async () => {
  const { core, port, store } = await fakeStation({ receiver: RECEIVER, filter: { dedupe_s: 30, call_out: [8000] } });
  const toHosts = [];
  port.onPage(({ capcode }) => toHosts.push(capcode));
  const tone = heardPage(8, "", { type: "tone" });
  for (const each of [tone, heardPage(8000, "Go"), tone, heardPage(8000, "Go"), tone]) core.reception.heard(each, 0);
  expect(toHosts).toEqual([8, 8000, 8, 8000, 8]);
  core.close();
  expect(store.log.after(0, 9)).toMatchObject([{ text: "Go", members: [8] }, { capcode: 8 }]);
  expect(core.counters).toMatchObject({ received: 2, filtered: 1 });
});

it("drops other sites' repeats, and still notes who heard the page", async () => {
  const log = await openLog();
  const merger = new SiteMerger(log, 10_000, "hub", 60_000);
  for (const [site, seconds] of [
    ["a", 0],
    ["b", 1],
    ["a", 30],
    ["b", 31],
    ["b", 70],
  ]) {
    merger.merge({ ...page({ seconds }), sites: [sightingOf(page({ seconds }), site)] });
  }
  expect(log.after(0, 9).map(({ sites }) => sites.map(({ site }) => site).join(""))).toEqual(["ab", "b"]);
});

it("finds by function bits exactly what a scan finds", async () => {
  const [log, recent] = [await openLog(), new RecentPages(1000)];
  const [capcode, bits] = [fc.nat(12), fc.option(fc.nat(3), { nil: undefined })];
  const entry = fc
    .tuple(capcode, bits, fc.constantFrom("fire", "flood"), fc.array(fc.tuple(capcode, fc.nat(3)), { maxLength: 3 }))
    .map(([capcode, bits, text, called]) =>
      page({
        capcode,
        function: bits,
        text,
        members: called.map(([code]) => code),
        memberFunctions: called.map(([, own]) => own),
      }),
    );
  const records = fc.sample(entry, 150);
  log.append(records);
  for (const record of records) recent.append(record);
  const ranges = fc.array(
    fc.tuple(capcode, fc.nat(2), bits).map(([low, more, own]) => ({ low, high: low + more, function: own })),
    { minLength: 1, maxLength: 3 },
  );
  const query = fc.record(
    { limit: fc.integer({ min: 1, max: 20 }), capcodes: ranges, text: fc.constant("FIR"), orCapcodes: ranges },
    { requiredKeys: ["limit"] },
  );
  const ids = (entries) => entries.map(({ id }) => id);
  fc.assert(fc.property(query, (given) => void expect(ids(log.search(given))).toEqual(ids(recent.search(given)))));
});

it.each([
  [{ filter: { match: ["(a"] } }, /^filter\.match cannot use the pattern "\(a"/],
  [{ filter: { ranges: ["8/4"] } }, /^filter\.ranges\[1\] must be a capcode, .*"1234560\/3".*; got "8\/4"/],
  [{ feed: { type: "exec" } }, /^feed\[1\]\.command is missing/],
  [{ feed: { type: "webhook" } }, /^feed\[1\]\.url is missing/],
  [{ feed: { type: "exec", command: "true", body: "{}" } }, /^feed\[1\]\.body is not for a feed of type exec/],
  [
    { feed: { type: "webhook", url: "http://localhost", body: "token=secret" } },
    /^feed\[1\]\.body is not valid JSON(?!.*secret)/,
  ],
])("refuses %j by name", (more, message) => {
  expect(() => parseConfig({ data_dir: "state", ...more }, "/")).toThrow(message);
});

it("lets the read-only token read everything and change nothing", async () => {
  const [token, readToken] = ["the-full-token-here", "the-read-token-here"];
  const { url } = await startFileStation(scratchFolder(), `[console]\ntoken = "${token}"\nread_token = "${readToken}"`);
  const as = (bearer, method, path, body) =>
    call(url, method, path, { body, headers: { authorization: `Bearer ${bearer}` } });
  const writes = [
    ["POST", "/api/jobs", { capcode: 8 }],
    ["PUT", "/api/inhibit", { inhibited: true }],
    ["PUT", "/api/aliases/8", { name: "Crew" }],
    ["PUT", "/api/io/outputs/1", { on: true }],
    ["DELETE", "/api/faults"],
  ];
  for (const write of writes)
    expect(await as(readToken, ...write)).toMatchObject({
      status: 403,
      json: { error: expect.stringMatching(/read-only/) },
    });
  for (const path of ["/api/pages", "/api/pages.csv", "/api/aliases.csv", "/metrics"])
    expect((await as(readToken, "GET", path)).status).toBe(200);
  expect((await as(readToken, "GET", "/api/jobs")).json).toEqual({ jobs: [] });
  await connect(url, { headers: { authorization: `Bearer ${readToken}` } });
  expect((await as(readToken, "GET", "/api/access")).json).toEqual({ readOnly: true });
  expect((await as(token, "GET", "/api/access")).json).toEqual({ readOnly: false });
  expect((await as("neither-of-the-tokens", "GET", "/api/pages")).status).toBe(401);
  for (const write of writes) expect((await as(token, ...write)).status).toBeLessThan(300);
});
