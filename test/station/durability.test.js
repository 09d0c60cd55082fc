import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, it, vi } from "vitest";
import { RadioError } from "../../native-bindings/radio-error.js";
import { openStore } from "../../src/station/store/store.js";
import { scratchFolder } from "../support/command.js";
import { alpha, fakeStation, heardPage, RECEIVER } from "./fake-station.js";

const long = (count) => Array.from({ length: count }, (_, n) => alpha(1000, `page ${n} `.padEnd(80, "x")));

describe("accepting", () => {
  it("has stored a page by the time it answers, and reports it sent only after the burst", async () => {
    const station = await fakeStation();
    const outcomes = [];
    await station.port.submit([alpha(1000, "safe")], "host", () => outcomes.push(station.clock.monotonicMs()));
    const reader = new Sqlite(join(station.folder, "state", "station.db"), { readonly: true });
    expect(reader.prepare("SELECT job ->> '$.page.text' FROM jobs").pluck().all()).toEqual(["safe"]);
    reader.close();
    await station.pass(3000);
    expect(outcomes).toHaveLength(1);
    expect(outcomes[0]).toBeGreaterThanOrEqual(station.sink.bursts[0].endMs);
  });

  it.each([
    ["bad-capcode", alpha(2_007_665, "x")],
    ["bad-text", { capcode: 8, type: "numeric", text: "abc" }],
    ["too-long", alpha(8, "x".repeat(5000))],
    ["unsupported", alpha(8, "x", { mode: "pocsag32000-4" })],
    ["unsupported", alpha(8, "x", { notBefore: Date.UTC(2027, 0, 1) })],
    ["unsupported", alpha(8, "x", { repeats: 100 })],
  ])("takes none of a set that holds a page refused as %s", async (refusal, page) => {
    const station = await fakeStation({ transmitter: { rate: 16_000 } });
    expect(await station.port.submit([alpha(8, "good"), page], "host")).toMatchObject({ accepted: false, refusal });
    expect(station.core.queue.depth).toBe(0);
  });

  it("keeps room for alarms when routine pages fill the queue", async () => {
    const station = await fakeStation({ queue: { limit: 2 } });
    const pages = long(6).map((page, index) => (index < 3 ? page : { ...page, priority: "high" }));
    const answers = await Promise.all(pages.map((page) => station.port.submit([page], "host")));
    expect(answers.map(({ accepted }) => accepted)).toEqual([true, true, false, true, true, false]);
  });

  it("holds the limit against pages that arrive together", async () => {
    const station = await fakeStation({ queue: { limit: 3 } });
    const answers = await Promise.all(long(5).map((page) => station.port.submit([page], "host")));
    expect(answers.map(({ refusal }) => refusal)).toEqual([
      undefined,
      undefined,
      undefined,
      "queue-full",
      "queue-full",
    ]);
  });

  it("skips a duplicate inside the window, which the duplicate does not restart", async () => {
    const station = await fakeStation({ queue: { duplicate_window_s: 5 } });
    const idOf = async (page) => (await station.port.submit([page], "host")).ids[0];
    expect(await idOf(alpha(8, "x"))).toBe(1);
    await station.pass(4000);
    expect([await idOf(alpha(8, "x")), await idOf(alpha(8, "x", { function: 1 }))]).toEqual([1, 2]);
    await expect(station.submit(alpha(8, "x"))).rejects.toMatchObject({ refusal: "duplicate" });
    await station.pass(1100);
    expect(await idOf(alpha(8, "x"))).toBe(3);
  });
});

describe("after a break", () => {
  it("sends again the pages that a kill cut off, and not those that were through", async () => {
    const first = await fakeStation();
    await first.submit(...long(10));
    await first.pass(4000);
    expect(first.sent.length).toBeGreaterThan(0);
    const station = await first.restart();
    await station.pass(10_000);
    expect([...first.texts(), ...station.texts()]).toEqual(long(10).map(({ text }) => text));
    expect(station.sent.at(-1).attempts).toBe(2);
  });

  it("drops pages that passed their age while the station was down, but not held ones", async () => {
    const first = await fakeStation({ queue: { max_age_s: 60 } });
    const [stale] = await first.submit(alpha(8, "stale"), alpha(8, "held", { notBefore: first.clock.now() + 50_000 }));
    const station = await first.restart(undefined, 61_000);
    await station.pass(3000);
    expect([station.core.queue.get(stale).state, ...station.texts()]).toEqual(["expired", "held"]);
  });

  it("does not hold pages back when the clock starts in the past", async () => {
    const first = await fakeStation();
    await first.submit(alpha(8, "now"));
    const station = await first.restart(undefined, -86_400_000);
    await station.pass(3000);
    expect(station.texts()).toEqual(["now"]);
  });

  it("tells the host when a page grows too old in the queue", async () => {
    const station = await fakeStation({ queue: { max_age_s: 5 } });
    station.core.setInhibit(true);
    const onOutcome = vi.fn();
    await station.port.submit([alpha(8, "late")], "host", onOutcome);
    await station.pass(5000);
    expect(onOutcome.mock.calls).toEqual([["expired", 0]]);
  });

  it("keeps pages while the radio is away and sends them when it is back", async () => {
    const station = await fakeStation();
    await station.submit(alpha(8, "cut"));
    await station.pass(600);
    station.sink.unplug(new RadioError("lost", "unplugged"));
    await station.submit(alpha(8, "meanwhile"));
    await station.pass(15_000);
    expect(station.fault("transmitter-lost")).toMatchObject({ state: "active", detail: "unplugged", count: 1 });
    expect(station.sent).toEqual([]);
    station.sink.failure = undefined;
    await station.pass(15_000);
    expect(station.texts()).toEqual(["cut", "meanwhile"]);
    expect(station.store.faults.newest(9).map(({ state }) => state)).toEqual(["inactive", "active"]);
  });

  it("sends a burst with a gap again, but not for ever", async () => {
    const station = await fakeStation();
    station.sink.underruns = 1;
    const [hopeless] = await station.submit(alpha(8, "hopeless"));
    await station.pass(10_000);
    expect([station.core.queue.get(hopeless).state, station.sink.bursts.length]).toEqual(["failed", 5]);
    expect(station.fault("underrun").state).toBe("active");
    await station.submit(alpha(8, "second try"));
    await station.pass(500);
    station.sink.underruns = 0;
    await station.pass(5000);
    expect(station.sent).toMatchObject([{ attempts: 2 }]);
    expect(station.fault("underrun").state).toBe("inactive");
  });

  it("refuses new pages on a full disk, sends those it has, and catches up when there is room", async () => {
    const station = await fakeStation({ receiver: RECEIVER });
    await station.submit(alpha(8, "before"));
    const full = vi.spyOn(station.store, "atomically").mockImplementation(() => {
      throw new Error("database or disk is full");
    });
    expect(await station.port.submit([alpha(8, "during")], "host")).toMatchObject({ refusal: "unavailable" });
    station.port.injectReceived(heardPage(16, "heard"));
    await station.pass(5000);
    expect([station.fault("disk-full").state, ...station.texts()]).toEqual(["active", "before"]);
    full.mockRestore();
    await station.pass(2000);
    expect(station.fault("disk-full").state).toBe("inactive");
    expect(station.store.jobs.unfinished()).toEqual([]);
    expect(station.store.log.after(0, 9)).toMatchObject([{ text: "heard" }]);
  });
});

describe("the store", () => {
  it("belongs to one station at a time", async () => {
    const folder = scratchFolder();
    const store = await openStore(folder);
    await expect(openStore(folder)).rejects.toThrow(/another station is using/);
    store.close();
    (await openStore(folder)).close();
  });

  it("is left alone if a newer version wrote it", async () => {
    const folder = scratchFolder();
    const database = new Sqlite(join(folder, "station.db"));
    database.pragma("user_version = 999");
    database.close();
    await expect(openStore(folder)).rejects.toThrow(/newer pagewave \(schema 999/);
  });

  it("forgets what is older than the retention, and never an unsent page", async () => {
    const settings = { retention_days: 1, queue: { max_age_s: 0 } };
    const first = await fakeStation(settings);
    const [sent] = await first.submit(alpha(8, "sent"));
    await first.pass(2000);
    await first.submit(alpha(8, "unsent"));
    const record = (text, ms) => heardPage(8, text, { time: new Date(first.clock.now() + ms).toISOString() });
    first.store.log.append([...Array(600).fill(record("old page", 0)), record("new page", 86_400_000)]);
    const station = await first.restart(settings, 1.5 * 86_400_000);
    await station.pass(2000);
    expect(station.store.log.search({ text: "page", limit: 9 })).toMatchObject([{ text: "new page" }]);
    expect([station.core.queue.get(sent), ...station.texts()]).toEqual([undefined, "unsent"]);
  });
});
