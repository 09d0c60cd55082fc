import fc from "fast-check";
import { expect, it } from "vitest";
import { sightingOf, SiteMerger } from "../../src/station/feeds/merge.js";
import { pageMessage } from "../../src/station/feeds/site-messages.js";
import { page } from "./support.js";

/** The log after these copies, each `[site, fields]`, have arrived in this order. */
function merged(copies) {
  const entries = [];
  const log = {
    append: ([record]) => [entries[entries.push({ ...record, id: entries.length }) - 1]],
    replace: (entry) => (entries[entry.id] = entry),
    near: (capcode, timeMs, windowMs) =>
      entries.filter((entry) => entry.capcode === capcode && Math.abs(Date.parse(entry.time) - timeMs) <= windowMs),
  };
  const merger = new SiteMerger(log, 10_000, "hub");
  for (const [site, fields] of copies) merger.merge({ ...page(fields), sites: [sightingOf(page(fields), site)] });
  return entries.map(({ text, snrDb, sites }) => [
    text,
    snrDb,
    sites
      .map(({ site }) => site)
      .sort()
      .join(""),
  ]);
}

it("keeps each page once, in its best copy, in whatever order and however often copies arrive", () => {
  const copies = [
    ["a", { seconds: 0, snrDb: 12 }],
    ["b", { seconds: 0.3, snrDb: 15 }],
    ["c", { seconds: 0.1, snrDb: 30, complete: false, text: "Pump \uFFFD\uFFFD\uFFFDow" }],
    ["a", { seconds: 1, snrDb: 9, text: "Door open" }],
    ["b", { seconds: 60, snrDb: 8 }],
  ];
  fc.assert(
    fc.property(fc.shuffledSubarray([...copies, ...copies], { minLength: 10 }), (order) => {
      expect(merged(order).sort()).toEqual([
        ["Door open", 9, "a"],
        ["Pump 3 low", 15, "abc"],
        ["Pump 3 low", 8, "b"],
      ]);
    }),
    { numRuns: 300 },
  );
});

it("takes two readings of a page for one, and keeps that of the site which was told the type", () => {
  const judged = ["a", { type: "numeric", text: "8 430", alternative: { type: "alpha", text: "Hi" }, snrDb: 20 }];
  const told = ["b", { text: "Hi", snrDb: 10 }];
  expect([merged([judged, told]), merged([told, judged])]).toEqual(Array(2).fill([["Hi", 10, "ab"]]));
});

it("prefers the copy of a group call that has all its members", () => {
  const copies = [
    ["a", { members: [7], membersMissing: true, snrDb: 20 }],
    ["b", { members: [7], snrDb: 10 }],
  ];
  expect(merged(copies)).toEqual([["Pump 3 low", 10, "ab"]]);
});

it("accepts another reading and missing members from a site", () => {
  const fields = { alternative: { type: "numeric", text: "8 430" }, membersMissing: true };
  expect(pageMessage.parse(page(fields))).toMatchObject(fields);
});

it("keeps a repeat apart from the page that it repeats", () => {
  const copies = [0, 4].flatMap((seconds) => [["a", { seconds, snrDb: 1 }]]);
  expect(merged([...copies, ["b", { seconds: 4.2, snrDb: 2 }]])).toEqual([
    ["Pump 3 low", 1, "a"],
    ["Pump 3 low", 2, "ab"],
  ]);
});

it.each([
  ["cut short", { complete: false, text: "Pump\uFFFD" }, 1],
  ["without its first fragment", { complete: false, text: "\uFFFDat the north gate house" }, 1],
  ["redacted", { text: "", redacted: true }, 1],
  ["damaged, with other text", { complete: false, text: "Fire in \uFFFD" }, 2],
  ["wrong in one doubtful word", { complete: false, text: "Pump 4 low" }, 1],
  ["the same but seconds apart", { complete: false, text: "Pump 4 low", seconds: 3 }, 2],
  ["with other function bits", { function: 1 }, 2],
])("judges a copy that is %s", (_, fields, count) => {
  const text = "Pump 3 low at the north gate house";
  const entries = merged([
    ["a", { text, ...fields }],
    ["b", { text }],
  ]);
  expect([entries.length, entries.at(-1)[0]]).toEqual([count, text]);
});
