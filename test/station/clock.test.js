import { describe, expect, it } from "vitest";
import { FakeClock } from "../support/fake-clock.js";
import { alpha, fakeStation, heardPage } from "./fake-station.js";

const DAY_MS = 86_400_000;
const YEAR_MS = 365 * DAY_MS;
const STEPS = [3 * DAY_MS, -3 * DAY_MS, YEAR_MS];
const UP_FOR_LONG = { id: "first", uptimeMs: DAY_MS, isClockSet: true };
const JUST_STARTED = { id: "second", uptimeMs: 20_000, isClockSet: false };

const onMachine = (settings) => fakeStation(settings, { clock: new FakeClock(undefined, UP_FOR_LONG) });
const startsMs = ({ sink }) => sink.bursts.map(({ startMs }) => startMs);

describe.each(STEPS)("a step of %d ms", (stepMs) => {
  it.each([
    ["while the station runs, and then the machine restarts", true],
    ["while the station is down", false],
  ])("does not age a page, %s", async (_, isSeen) => {
    const first = await onMachine();
    first.core.setInhibit(true);
    await first.submit(alpha(8, "fresh"));
    first.clock.step(stepMs);
    if (isSeen) await first.pass(8000);
    expect(first.lines.some((line) => line.includes("clock was set"))).toBe(isSeen);
    const station = await first.restart(undefined, 0, isSeen ? undefined : first.clock.boot());
    station.core.setInhibit(false);
    await station.pass(2000);
    expect(station.texts()).toEqual(["fresh"]);
    expect(station.clock.now() - Date.parse(station.sent[0].acceptedAt)).toBeLessThanOrEqual(10_000);
  });

  it("in mid-burst leaves repeats at their interval", async () => {
    const station = await onMachine({ timing: { purge_ms: 0 }, repeat: [{ count: 2, interval_s: 4 }] });
    await station.submit(alpha(8, "again"));
    await station.pass(500);
    station.clock.step(stepMs);
    await station.pass(10_000);
    expect(startsMs(station)).toEqual([0, 4000, 8000]);
  });
});

describe("a page held until a time of day", () => {
  it.each([
    ["goes at that time once the clock is right", 3 * DAY_MS + 6000, 3 * DAY_MS, 6000],
    ["goes at once, and does not expire, if the clock steps past it", 60_000, 3 * DAY_MS, 1000],
    ["waits longer if the clock is set back", 3000, -4000, 7000],
  ])("%s", async (_, holdMs, stepMs, expectedMs) => {
    const station = await onMachine({ timing: { purge_ms: 0 } });
    await station.submit(alpha(8, "held", { notBefore: station.clock.now() + holdMs }));
    station.clock.step(stepMs);
    await station.pass(9000);
    expect([startsMs(station), station.texts()]).toEqual([[expectedMs], ["held"]]);
  });
});

describe("a page from before the machine started", () => {
  async function restarted(downMs) {
    const first = await onMachine();
    await first.submit(alpha(8, "old"));
    return first.restart(undefined, downMs, JUST_STARTED);
  }

  it("waits for the network to set the clock, and expires if it is then too old; new pages do not wait", async () => {
    const station = await restarted(0);
    await station.submit(alpha(8, "new"));
    await station.pass(5000);
    station.clock.step(3 * DAY_MS);
    await station.pass(1000);
    station.clock.advance(600_000);
    expect([station.core.queue.get(1).state, ...station.texts()]).toEqual(["expired", "new"]);
  });

  it("goes a minute after the machine started if no network sets the clock", async () => {
    const station = await restarted(0);
    await station.pass(42_000);
    expect(startsMs(station)).toEqual([40_000]);
  });

  it("survives a start with the clock a year ahead", async () => {
    const station = await restarted(YEAR_MS);
    await station.pass(5000);
    station.clock.step(-YEAR_MS);
    await station.pass(3000);
    expect(station.texts()).toEqual(["old"]);
  });
});

describe("the history", () => {
  const settings = { retention_days: 0.05 };
  const kept = ({ store }) => store.log.after(0, 9).map(({ text }) => text);

  it("outlasts starts with the clock a year ahead, but not its retention in running time", async () => {
    let station = await fakeStation(settings);
    station.port.injectReceived(heardPage(8, "kept"));
    await station.pass(10);
    for (const downMs of [YEAR_MS, 0, 0]) {
      station = await station.restart(settings, downMs);
      await station.pass(10);
    }
    expect(kept(station)).toEqual(["kept"]);
    station.clock.advance(0.06 * DAY_MS);
    expect(kept(station)).toEqual([]);
  });

  it("keeps what was logged before the network set the clock", async () => {
    const first = await fakeStation(settings);
    await first.pass(10);
    const station = await first.restart(settings, -50 * YEAR_MS);
    await station.pass(10);
    station.port.injectReceived(heardPage(8, "early"));
    station.clock.step(50 * YEAR_MS);
    station.clock.advance(700_000);
    expect(kept(station)).toEqual(["early"]);
  });
});
