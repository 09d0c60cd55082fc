import { describe, expect, it } from "vitest";
import { Faults } from "../../src/station/faults.js";
import { FakeClock } from "../support/fake-clock.js";
import { alpha, fakeStation, heardPage, pass, RECEIVER } from "./fake-station.js";

const hear = (station, ...page) => station.core.reception.heard(heardPage(...page), 0);

describe("ranges and keywords", () => {
  const filter = { ranges: [[1000, 1999], 5000], include: ["ward", "lift"], exclude: ["test"], alert: ["Code Blue"] };

  it.each([
    ["accept", 1000, "WARD 3"],
    ["accept", 5000, "lifts stopped"],
    ["drop", 2000, "ward 3"],
    ["drop", 2000, "code blue"],
    ["drop", 1999, "lunch"],
    ["drop", 1999, "ward test"],
    ["alert", 1999, "test: code blue"],
  ])("%s %i %s", async (verdict, capcode, text) => {
    const station = await fakeStation({ receiver: RECEIVER, filter });
    const toHosts = [];
    station.port.onPage((page) => toHosts.push(page));
    hear(station, capcode, text);
    const logged = station.store.log.after(0, 9).map((entry) => (entry.alert ? "alert" : "accept"));
    expect(logged).toEqual(verdict === "drop" ? [] : [verdict]);
    expect(toHosts).toHaveLength(logged.length);
  });

  it("matches the members of a group call, and lets a host switch a list off", async () => {
    const { core, port } = await fakeStation({ receiver: RECEIVER, filter });
    const group = heardPage(2_029_568, "lunch", { members: [3, 1500] });
    expect(core.reception.screen(group)).toBe("drop");
    port.changeSettings({ keywordLists: { include: false, exclude: true, alert: true } });
    expect(core.reception.screen(group)).toBe("accept");
  });
});

describe("store and forward", () => {
  it("forwards whole pages in range after the delay, once in a window", async () => {
    const forward = { delay_s: 2, duplicate_window_s: 20 };
    const station = await fakeStation({ receiver: RECEIVER, forward, filter: { ranges: [[8, 1999]] } });
    hear(station, 1000, "relay", { function: 2, mode: "pocsag2400" });
    hear(station, 1000, "relay", { function: 2, mode: "pocsag2400" });
    hear(station, 1001, "dam\uFFFDged", { complete: false });
    hear(station, 2000, "out of range");
    await station.pass(15_000);
    expect(station.sink.bursts.map(({ startMs }) => startMs)).toEqual([2250]);
    expect(station.sent).toMatchObject([{ origin: "forward", page: { function: 2, mode: "pocsag2400" } }]);
    hear(station, 1000, "relay", { function: 2 });
    await station.pass(10_000);
    expect(station.sent).toHaveLength(1);
    hear(station, 1000, "relay", { function: 2 });
    await station.pass(5000);
    expect(station.sent).toHaveLength(2);
  });

  it.each([
    ["usual settings", { forward: {} }],
    ["the shortest window", { forward: { delay_s: 20, duplicate_window_s: 21 } }],
    ["repeat rules", { forward: { delay_s: 0.1, duplicate_window_s: 1 }, repeat: { count: 1, interval_s: 60 } }],
  ])("does not loop between repeaters that hear each other and themselves, with %s", async (_, settings) => {
    const clock = new FakeClock();
    const stations = [];
    for (let count = 0; count < 3; count++)
      stations.push(await fakeStation({ receiver: RECEIVER, ...settings }, { clock }));
    for (const { core } of stations) {
      core.events.on("job", ({ state, page }) => {
        if (state === "sent") for (const station of stations) hear(station, page.capcode, page.text);
      });
    }
    hear(stations[0], 1000, "once each");
    await pass(clock, 200_000);
    expect(stations.map(({ sent }) => sent.length)).toEqual([1, 1, 1]);
  });

  it("does not loop when a backlog takes longer than the window to send", async () => {
    const clock = new FakeClock();
    const settings = { receiver: RECEIVER, forward: { duplicate_window_s: 5 } };
    const pair = [await fakeStation(settings, { clock }), await fakeStation(settings, { clock })];
    pair.forEach(({ core, sent }, index) => {
      let passedOn = 0;
      // The other one could not have answered before the channel was clear.
      core.events.on("status", () => {
        if (core.control.state !== "idle") return;
        for (const { page } of sent.slice(passedOn)) hear(pair[1 - index], page.capcode, page.text);
        passedOn = sent.length;
      });
    });
    for (let count = 0; count < 40; count++) hear(pair[0], 1000 + count, `page ${count} `.padEnd(80, "x"));
    await pass(clock, 150_000);
    expect(pair.map(({ sent }) => sent.length)).toEqual([40, 40]);
  });

  it("logs its own pages when it hears them, but neither forwards them nor gives them to hosts", async () => {
    const station = await fakeStation({ receiver: RECEIVER, forward: {} });
    const toHosts = [];
    station.port.onPage((page) => toHosts.push(page));
    await station.submit(alpha(1000, "mine"));
    await station.pass(1300);
    hear(station, 1000, "mine");
    await station.pass(10_000);
    expect([station.store.log.lastId(), station.sent.length, toHosts.length]).toEqual([1, 1, 0]);
  });

  it("holds no more than its limit", async () => {
    const station = await fakeStation({ receiver: RECEIVER, forward: { limit: 3 } });
    for (let count = 0; count < 10; count++) hear(station, 1000, `flood ${count}`);
    await station.pass(10_000);
    expect(station.texts()).toEqual(["flood 0", "flood 1", "flood 2"]);
  });
});

describe("supervision", () => {
  it("sends the periodic page, without piling it up while inhibited", async () => {
    const station = await fakeStation({ periodic: { interval_s: 5, capcode: 1000, text: "alive" } });
    await station.pass(12_000);
    expect(station.sink.bursts.map(({ startMs }) => Math.floor(startMs / 1000))).toEqual([5, 10]);
    station.core.setInhibit(true);
    await station.pass(18_000);
    expect(station.core.queue.depth).toBe(1);
  });

  it("raises link fail after a silence that filtered pages break and its own do not", async () => {
    const link_fail = { timeout_s: 10, page: { capcode: 99, text: "link down" } };
    const station = await fakeStation({ receiver: RECEIVER, link_fail, filter: { ranges: [99] } });
    await station.pass(9000);
    hear(station, 1000, "filtered out");
    await station.pass(9000);
    expect(station.fault("link-fail").state).toBe("inactive");
    await station.pass(1500);
    hear(station, 99, "link down");
    await station.pass(15_000);
    expect([station.fault("link-fail").state, ...station.texts()]).toEqual(["active", "link down"]);
    hear(station, 1000, "back");
    expect(station.fault("link-fail").state).toBe("inactive");
  });
});

describe("faults", () => {
  function track(rule) {
    const clock = new FakeClock();
    const states = [];
    const rules = new Proxy({}, { get: () => ({ min_duration_ms: 1000, latch: false, inhibit: false, ...rule }) });
    return { clock, states, faults: new Faults(rules, [], clock, ({ state }) => states.push(state)) };
  }

  it("stays fleeting, and stops nothing, if its cause does not last", () => {
    const { clock, states, faults } = track({ latch: true, inhibit: true });
    faults.raise("link-fail", "");
    clock.advance(999);
    expect(faults.inhibitTransmit()).toBe(false);
    faults.resolve("link-fail");
    clock.advance(5000);
    expect(states).toEqual(["fleeting", "inactive"]);
  });

  it("latches, and cannot be cleared while any cause remains", () => {
    const { clock, states, faults } = track({ latch: true, inhibit: true });
    faults.raise("receiver-lost", "", "a");
    faults.raise("receiver-lost", "", "b");
    clock.advance(1000);
    faults.resolve("receiver-lost", "a");
    faults.clear();
    faults.resolve("receiver-lost", "b");
    faults.clear("underrun");
    expect(faults.inhibitTransmit()).toBe(true);
    faults.clear("receiver-lost");
    expect(states).toEqual(["fleeting", "active", "latched", "inactive"]);
    expect(faults.inhibitTransmit()).toBe(false);
  });
});
