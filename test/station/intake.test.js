import { describe, expect, it } from "vitest";
import { alpha, fakeStation } from "./fake-station.js";

const everyCall = () => true;

describe("text", () => {
  it("is respelt in repeats and periodic pages, and kept as given with the job", async () => {
    const station = await fakeStation({ periodic: { interval_s: 12, capcode: 16, text: "Süd OK" } });
    await station.port.submit([alpha(8, "38°C 🔥", { repeats: 1 })], "host");
    await station.pass(15_000);
    const sent = station.sent.map(({ page, originalText }) => `${originalText}: ${page.text}`);
    expect(sent.filter((line) => line === "38°C 🔥: 38degC ?")).toHaveLength(2);
    expect(sent).toContain("Süd OK: Sud OK");
  });

  it("gets a person a message where a host's page gets a question mark", async () => {
    const { core } = await fakeStation();
    await expect(core.submit([alpha(8, "é 🔥")], "console")).rejects.toThrow(/cannot carry "🔥"/);
    await expect(fakeStation({ periodic: { interval_s: 9, capcode: 8, text: "🔥" } })).rejects.toThrow(/periodic.*🔥/);
  });

  it("can be refused instead, while national codes still pass", async () => {
    const { port, core } = await fakeStation({ text: { transliterate: false }, transmitter: { charset: "de" } });
    expect(await port.submit([alpha(8, "é")], "host")).toMatchObject({ refusal: "bad-text" });
    const { ids } = await port.submit([alpha(8, "M}ller")], "host");
    expect(core.queue.get(ids[0]).page.text).toBe("Müller");
  });
});

describe("the duplicate window", () => {
  const settings = { queue: { duplicate_window_s: 60 } };

  it("skips only the duplicates of a group, and gives them the outcome of their originals", async () => {
    const station = await fakeStation(settings);
    const outcomes = [];
    const submit = (...capcodes) =>
      station.port.submit(
        capcodes.map((capcode) => alpha(capcode, "x")),
        "host",
        (outcome) => outcomes.push(outcome),
      );
    const answers = await Promise.all([submit(8), submit(16, 8, 16)]);
    expect(answers.map(({ ids }) => ids)).toEqual([[1], [2, 1, 2]]);
    expect(outcomes).toEqual([]);
    await station.pass(3000);
    await submit(8);
    expect(outcomes).toEqual(Array(5).fill("sent"));
    expect([station.sent.length, station.core.counters.duplicates]).toEqual([2, 3]);
  });

  it("holds back no page whose original was cancelled, refused, held, less urgent or only looked alike", async () => {
    const { port, core, clock } = await fakeStation({ queue: { ...settings.queue, limit: 6 } });
    const submit = (...pages) => port.submit(pages, "host");
    await submit(alpha(8, "x"));
    port.cancelWaiting(8, "host", everyCall);
    expect(await submit(...[..."xabcdef"].map((text) => alpha(8, text)))).toMatchObject({ refusal: "queue-full" });
    await submit(alpha(8, "x", { notBefore: clock.now() + 1e6 }));
    await submit(alpha(8, "x"));
    await submit(alpha(8, "x", { priority: "high" }));
    await submit(alpha(8, "🔥"), alpha(8, "💧"));
    expect(core.queue.depth).toBe(5);
  });

  it("holds back no page at another rate, of another type or with more repeats", async () => {
    const { port, core } = await fakeStation(settings);
    for (const more of [{}, { mode: "pocsag512" }, { type: "numeric" }, { repeats: 2 }, {}]) {
      await port.submit([alpha(8, "2222", { function: 3, ...more })], "host");
    }
    expect([core.queue.depth, core.counters.duplicates]).toEqual([4, 1]);
  });

  it("lets no host cancel the page of another, and tells each of its own call", async () => {
    const host = ["east", "west"].map((name, n) => ({ name, protocol: "espa", listen: `tcp://127.0.0.1:${4001 + n}` }));
    const station = await fakeStation({ ...settings, host });
    const { port } = station;
    for (const host of ["east", "west", "west"]) await port.submit([alpha(8, "Cardiac arrest")], host);
    expect(port.callState(8, "west", everyCall)).toBe("queued");
    expect(port.cancelWaiting(8, "east", everyCall)).toBe(1);
    await station.pass(3000);
    expect(station.sent.map(({ origin }) => origin)).toEqual(["west"]);
    expect(["east", "west"].map((host) => port.callState(8, host, everyCall))).toEqual(["cancelled", "sent"]);
  });
});

it("knows the state of a host's call after a restart", async () => {
  const first = await fakeStation();
  await first.port.submit([alpha(8, "Bed 4 – fall"), alpha(8, "Bed 7 – call")], "host");
  const station = await first.restart();
  const isCall = ({ text }) => text === "Bed 7 – call";
  const stateOf = (isMeant, host = "host") => station.port.callState(8, host, isMeant);
  expect(station.port.cancelWaiting(8, "host", isCall)).toBe(1);
  expect([stateOf(everyCall), stateOf(isCall), stateOf(everyCall, "other")]).toEqual([
    "queued",
    "cancelled",
    undefined,
  ]);
  await station.pass(3000);
  expect([stateOf(everyCall), stateOf(isCall)]).toEqual(["sent", "cancelled"]);
});

it("records lost pages as failed, up to a limit, and never sends them", async () => {
  const station = await fakeStation();
  for (let count = 0; count < 3; count++) station.port.recordLost(Array(500).fill(alpha(8, "x")), "host", "why");
  const { store, core } = await station.restart();
  expect(store.jobs.finished(2000)).toHaveLength(1000);
  expect([store.jobs.get(1), core.queue.depth]).toMatchObject([{ state: "failed", reason: "refused: why" }, 0]);
});

it("leaves a repeater elsewhere the time to send each page on", async () => {
  const station = await fakeStation();
  station.port.changeSettings({ repeaterMode: "source" });
  await station.submit(alpha(8, "one"), alpha(16, "two"));
  await station.pass(6000);
  const [first, second] = station.sink.bursts;
  expect(second.startMs - first.endMs).toBeCloseTo(first.endMs - first.startMs + 1000, -2);
  expect(station.texts()).toEqual(["one", "two"]);
});
