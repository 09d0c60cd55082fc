import { expect, it } from "vitest";
import { createReceiver } from "../../src/modem/receiver.js";
import { encode } from "../../src/index.js";

const STREAM = { format: "s16", sampleRateHz: 12_000 };
const PAGE = { mode: "pocsag1200", capcode: 8, type: "alpha", text: "Lift 4 stopped between floors" };
const burst = Buffer.concat([...encode([PAGE], STREAM)]);
const BYTES_PER_SECOND = 2 * STREAM.sampleRateHz;
/** Odd, so that drops fall inside samples. */
const CHUNK_BYTES = 241;

/** The decoder's progress is the clock: for each second that it gets through, the radio gives `load` seconds. */
async function overload(load, bursts) {
  const input = Buffer.concat(Array(bursts).fill(burst));
  const result = { pages: [], lostBytes: 0, gaps: 0 };
  let [offered, due, wasTaken, lastPosition, sliceSeconds] = [0, 0, true, undefined, undefined];
  let finish;
  const finished = new Promise((resolve) => (finish = resolve));
  function play(seconds) {
    for (due += seconds * BYTES_PER_SECOND; offered < Math.min(due, input.length); offered += CHUNK_BYTES) {
      const chunk = input.subarray(offered, offered + CHUNK_BYTES);
      const isTaken = receiver.offer(chunk);
      if (!isTaken) result.lostBytes += chunk.length;
      if (wasTaken && !isTaken) result.gaps++;
      wasTaken = isTaken;
    }
    if (offered >= input.length) finish();
  }
  const receiver = createReceiver(
    { ...STREAM, modes: [PAGE.mode], threads: 1 },
    {
      page: ({ page }) => page.complete && result.pages.push(page),
      status([{ position }]) {
        if (lastPosition !== undefined) sliceSeconds ??= position - lastPosition;
        lastPosition = position;
        play(load * (sliceSeconds ?? 0));
      },
    },
  );
  play(1);
  await finished;
  await receiver.end();
  return { ...result, lostShare: result.lostBytes / input.length };
}

it.each([
  [1, 20, 0],
  [1.1, 140, 2],
  [2, 80, 4],
])("at %f times the load that it can carry, loses about as many pages as samples", async (load, bursts, maxGaps) => {
  const { pages, gaps, lostShare } = await overload(load, bursts);
  expect(gaps).toBeLessThanOrEqual(maxGaps);
  expect(Math.abs(lostShare - (1 - 1 / load))).toBeLessThan(0.1);
  expect(1 - pages.length / bursts).toBeCloseTo(lostShare, 1);
  // Every page is where it was sent, however much was dropped before it.
  const periods = pages.map(({ position }) => ((position - pages[0].position) * BYTES_PER_SECOND) / burst.length);
  expect(periods).toEqual(periods.map((each) => expect.closeTo(Math.round(each), 2)));
  expect(new Set(pages.map(({ text }) => text))).toEqual(new Set([PAGE.text]));
});
