// What the receiver leaves undone to save CPU, and that it finds the same pages all the same.
import { spawnSync } from "node:child_process";
import { afterEach, expect, it, vi } from "vitest";
import { bandScene } from "../../bench/simulator/band.js";
import { addNoise } from "../../bench/simulator/channel.js";
import { concatenate, silence } from "../../bench/simulator/modulation.js";
import { Random } from "../../bench/simulator/random.js";
import { transmissions } from "../../bench/simulator/traffic.js";
import { PathBank } from "../../dsp/fsk/discriminator/path-bank.js";
import { encode } from "../../src/index.js";
import { SyncFinder } from "../../src/modem/receive/search/sync-finder.js";
import { planStaffing, threadsFor } from "../../src/modem/receive/threads/staffing.js";
import { expectExactly, expectHeard, receive, receiveIq, seedFor } from "./receive.js";

const RATE_HZ = 250_000;
const STREAM = { format: "cu8", sampleRateHz: RATE_HZ, mayBlock: true };

afterEach(() => vi.restoreAllMocks());

function span(name, seconds, channels) {
  const scene = bandScene({ seed: seedFor(name), seconds, rateHz: RATE_HZ, channels });
  return { blocks: [...scene.blocks], pages: scene.pages };
}

it("gives the same pages on the caller's thread as on workers, and on both", async () => {
  const modes = ["pocsag2400", "flex3200-4", "pocsag1200"];
  const channels = modes.map((mode, at) => ({ offsetHz: 41_000 * at - 60_000, modes: [mode], ebn0Db: 12 + 8 * at }));
  const { blocks, pages } = span("own thread", 3, channels);
  const onWorker = await receive(blocks, { ...STREAM, mayBlock: false });
  expectExactly(pages, onWorker);
  for (const threads of [1, 2]) expect(await receive(blocks, { ...STREAM, threads })).toEqual(onWorker);
});

it("searches next to nothing in plain noise, wherever in a step the input ends", async () => {
  const searches = vi.spyOn(SyncFinder.prototype, "find");
  const bytes = Buffer.concat(span("noise", 1.2, []).blocks);
  for (const seconds of [0.95, 1, 1.05, 1.1]) await receive([bytes.subarray(0, 2 * RATE_HZ * seconds)], STREAM);
  expect(searches.mock.calls.length).toBeLessThan(5);
});

it("reads clean FLEX without the discriminator, and hardly searches the silence between its bursts", async () => {
  const [searches, byLevels] = [vi.spyOn(SyncFinder.prototype, "find"), vi.spyOn(PathBank.prototype, "setFormat")];
  const channel = { offsetHz: 30_000, modes: ["flex1600"], ebn0Db: 26, pagesEach: 1, gapSeconds: [0.5, 0.7] };
  const { blocks, pages } = span("clean", 11, [channel]);
  expectExactly(pages, await receive(blocks, STREAM));
  expect(byLevels).not.toHaveBeenCalled();
  const seconds = searches.mock.calls.reduce((sum, [search]) => sum + search.toSeconds - search.fromSeconds, 0);
  expect(seconds / pages.length).toBeLessThan(0.45);
});

it("does not search the spurs that rounding leaves all over a span with no noise", async () => {
  const searches = vi.spyOn(SyncFinder.prototype, "find");
  const page = { mode: "pocsag2400", capcode: 1234560, type: "alpha", text: "No noise" };
  const stream = { format: "cs8", sampleRateHz: 4e6 };
  expectExactly([page], await receive([...encode([page], stream)], { ...stream, mayBlock: true }));
  expect(searches.mock.calls.length).toBeLessThan(40);
});

it("finds a weak transmission that follows closely on a loud one", async () => {
  const [random, rateHz] = [new Random(seedFor("after loud")), 48_000];
  const series = [
    { modes: ["pocsag2400"], ebn0Db: 34 },
    { modes: ["flex1600", "pocsag512", "flex6400"], ebn0Db: 9 },
  ].map((how) => transmissions(random.fork(), { ...how, rateHz, pagesEach: 1, gapSeconds: [0.01, 0.1] }));
  const sent = Array.from({ length: 6 }, (_, index) => series[index % 2].next().value);
  const iq = addNoise(concatenate([...sent.map((each) => each.iq), silence(0.5, rateHz)]), rateHz, random);
  expectHeard(
    sent.flatMap((each) => each.pages),
    await receiveIq({ iq, rateHz }, { mayBlock: true }),
  );
});

it("gives a file more threads as its load grows, and live input all of them at once", () => {
  const file = { minThreads: 1, maxThreads: 3, mayBlock: true };
  expect([1, 14, 30, 500].map((jobs) => threadsFor(file, "tracks", jobs))).toEqual([1, 1, 2, 3]);
  expect(planStaffing({ sampleRateHz: 2.4e6, mayBlock: true }).minThreads).toBe(1);
  const live = planStaffing({ sampleRateHz: 2.4e6 });
  expect(live.minThreads).toBe(live.maxThreads);
});

it.runIf(process.arch === "x64")("says so plainly when the CPU has no SIMD", () => {
  const args = ["--no-enable-sse4-1", "bin/pagewave.js", "decode", "captures/demo.sigmf-meta"];
  const { status, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^pagewave: this CPU.* no WebAssembly SIMD.*\n$/)]);
});
