import fc from "fast-check";
import { expect, it, onTestFinished } from "vitest";
import { openStore } from "../../src/station/store/store.js";
import { scratchFolder } from "../support/command.js";
import { heardPage } from "./fake-station.js";

async function openLog(folder = scratchFolder()) {
  const store = await openStore(folder);
  onTestFinished(() => store.close());
  return store;
}

const at = (ms) => new Date(ms).toISOString();
const characters = fc.constantFrom(..."aAb01 \"'%_*-\n\0éÉ😀");
const capcode = fc.oneof(fc.nat(250), fc.integer({ min: 4_297_068_300, max: 4_297_068_542 }));
const range = fc.tuple(capcode, capcode).map(([a, b]) => ({ low: Math.min(a, b), high: Math.max(a, b) }));
const facets = {
  mode: fc.constantFrom("flex3200-2", "flex3200-4"),
  complete: fc.boolean(),
  alert: fc.boolean(),
  frequency: fc.constantFrom(-12_500, 12_500, 439_987_500),
};
const site = fc.constantFrom("north", "North", 'a "b"');

it("finds exactly what a scan of every entry finds", async () => {
  const { log } = await openLog();
  const record = fc.record({
    ...facets,
    capcode,
    text: fc.string({ unit: characters, maxLength: 12 }),
    members: fc.array(capcode, { maxLength: 2 }),
    sites: fc.array(fc.record({ site }), { maxLength: 2 }),
    time: fc.nat(100).map(at),
  });
  const entries = log.append(fc.sample(record, 1500).map((fields) => heardPage(0, "", fields)));
  const conditions = {
    ...facets,
    site,
    text: fc.string({ unit: characters, minLength: 1, maxLength: 4 }),
    capcodes: fc.array(range, { maxLength: 2 }),
    orCapcodes: fc.array(range, { maxLength: 2 }),
    sinceMs: fc.nat(100),
    untilMs: fc.nat(100),
    beforeId: fc.nat(1600),
  };
  const query = fc
    .tuple(fc.record(conditions), fc.subarray(Object.keys(conditions), { maxLength: 3 }))
    .map(([all, keys]) => Object.fromEntries(keys.map((key) => [key, all[key]])));
  const isIn = (entry, ranges = []) =>
    ranges.some(({ low, high }) => [entry.capcode, ...entry.members].some((each) => each >= low && each <= high));
  const matches = (entry, { text, capcodes, orCapcodes, site, sinceMs = 0, untilMs = 100, beforeId = 1e9, ...equal }) =>
    (!text || entry.text.toLowerCase().includes(text.toLowerCase()) || isIn(entry, orCapcodes)) &&
    (!capcodes || isIn(entry, capcodes)) &&
    (!site || entry.sites.some((sighting) => sighting.site === site)) &&
    Date.parse(entry.time) >= sinceMs &&
    Date.parse(entry.time) <= untilMs &&
    entry.id < beforeId &&
    Object.entries(equal).every(([key, value]) => entry[key] === value);
  const ids = (found) => found.map(({ id }) => id);
  fc.assert(
    fc.property(query, (query) => {
      const expected = entries.filter((entry) => matches(entry, query)).reverse();
      expect(ids(log.search({ ...query, limit: 40 }))).toEqual(ids(expected.slice(0, 40)));
    }),
    { numRuns: 500 },
  );
});

it("searches the new text of an entry that was replaced, and finds entries near a time", async () => {
  const { log } = await openLog();
  const [first] = log.append([1000, 5000].map((ms) => heardPage(8, "dam\uFFFDged", { time: at(ms) })));
  log.replace({ ...first, text: "repaired" });
  expect(log.search({ text: "repair", limit: 9 })).toEqual([{ ...first, text: "repaired" }]);
  expect(log.search({ text: "ged", limit: 9 })).toMatchObject([{ id: 2 }]);
  expect(log.near(8, 2000, 1000)).toMatchObject([{ id: 1 }]);
});

it("keeps cursors over a restart, and never gives an id twice", async () => {
  const folder = scratchFolder();
  const first = await openLog(folder);
  first.log.append([heardPage(8, "old", { time: at(0) })]);
  first.log.setCursor("feed", 1);
  first.log.prune(1, 9);
  first.close();
  const { log } = await openLog(folder);
  log.append([heardPage(8, "new", { time: at(5) })]);
  expect(log.after(log.cursor("feed"), 9)).toMatchObject([{ id: 2, text: "new" }]);
});
