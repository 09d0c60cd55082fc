import { expect, it } from "vitest";
import { bandScene } from "../../bench/simulator/band.js";
import { toInt16 } from "../../bench/simulator/modulation.js";
import { symbolRuns } from "../../bench/simulator/traffic.js";
import { STANDARD_MODES } from "../../src/codec/modes.js";
import { createReceiver } from "../../src/modem/receiver.js";
import { chunksOf, expectExactly, onAir, receive, seedFor } from "./receive.js";

const PAGE = { mode: "pocsag1200", capcode: 8000, type: "alpha", text: "Lift 4 stopped between floors two and three" };
const STREAM = { format: "cs16", sampleRateHz: 48_000 };
const burst = () => toInt16(onAir("stream", symbolRuns([PAGE]), PAGE.mode).iq);

function start(listeners) {
  const pages = [];
  return { pages, receiver: createReceiver(STREAM, { page: ({ page }) => pages.push(page), ...listeners }) };
}

it("gives the same pages on any number of threads", async () => {
  const channels = STANDARD_MODES.map((mode, index) => ({
    offsetHz: 31_000 * index - 97_000,
    modes: [mode],
    ebn0Db: 14,
  }));
  const scene = bandScene({ seed: seedFor("threads"), seconds: 4.2, rateHz: 250_000, channels, imbalance: 0 });
  const blocks = [...scene.blocks];
  const [one, three] = await Promise.all(
    [1, 3].map((threads) => receive(blocks, { format: "cu8", sampleRateHz: 250_000, threads })),
  );
  expectExactly(scene.pages, one);
  expect(three).toEqual(one);
});

it("ends a page at a gap, and keeps positions true after it", async () => {
  const { pages, receiver } = start();
  const bytes = burst();
  await receiver.write(bytes.subarray(0, 4 * 48_000));
  receiver.skip(3599 * 48_000);
  await receiver.write(bytes);
  await receiver.end();
  expect(pages.map(({ complete }) => complete)).toEqual([false, true]);
  expect(pages[1].position - pages[0].position).toBeCloseTo(3600, 3);
});

it("drops what a radio offers past its queue, and goes on at the right sample", async () => {
  const { pages, receiver } = start();
  // An odd length, so that the drop falls inside a sample.
  const taken = Array.from({ length: 40 }, () => receiver.offer(new Uint8Array(48_001)));
  expect(taken.slice(0, 4)).toEqual([true, true, true, true]);
  expect(taken.at(-1)).toBe(false);
  await receiver.write(burst());
  await receiver.end();
  expectExactly([PAGE], pages);
  expect(pages[0].position).toBeCloseTo((40 * 48_001) / 4 / 48_000 + 0.3 + 608 / 1200, 2);
});

it("keeps chunks in order when the writer does not wait", async () => {
  const { pages, receiver } = start();
  for (const chunk of [new Uint8Array(4 * 48_000 * 5), ...chunksOf(burst(), 9999)]) void receiver.write(chunk);
  await receiver.end();
  expectExactly([PAGE], pages);
});

it("passes on what a listener throws", async () => {
  const { receiver } = start({
    page() {
      throw new Error("no room");
    },
  });
  await expect(receiver.write(burst()).then(() => receiver.end())).rejects.toThrow("no room");
});

it("decodes floats among which some are not numbers", async () => {
  const iq = onAir("floats", symbolRuns([PAGE]), PAGE.mode).iq.map((value, index) =>
    index % 5000 ? value / 1e4 : [NaN, Infinity, 1e38][index % 3],
  );
  expectExactly([PAGE], await receive([new Uint8Array(iq.buffer)], { ...STREAM, format: "cf32" }));
});

it.each([
  [{ sampleRateHz: 100 }, /must be from 8 kHz to 32 MHz/],
  [{ channelsHz: [439_987_500] }, /outside the input.*Give --center/],
  [{ threads: 0 }, /from 1 to 32/],
])("refuses %j", (options, message) => {
  expect(() => createReceiver({ ...STREAM, ...options }, { page() {} })).toThrow(message);
});
