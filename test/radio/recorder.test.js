import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as settle } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { Recorder } from "../../src/radio/recorder.js";
import { scratchFolder } from "../support/command.js";
import { until } from "./support.js";

const RATE_HZ = 1000;
const START_MS = Date.UTC(2026, 2, 14);
const pageAt = (position) => ({
  protocol: "POCSAG",
  mode: "pocsag1200",
  capcode: 8,
  text: "hi",
  complete: true,
  position,
});

/** Plays tenths of a second whose bytes all hold their number, calling `react` after each. */
async function record(only, tenths, react) {
  const stem = join(scratchFolder(), "site");
  const stream = { format: "cu8", sampleRateHz: RATE_HZ, centerHz: 440e6 };
  const recorder = await Recorder.create(stem, { ...stream, only, timeMsAt: (s) => START_MS + 1000 * s, warning() {} });
  for (const tenth of tenths) {
    recorder.samples(new Uint8Array(200).fill(tenth), 100 * tenth);
    await react(recorder, tenth);
  }
  await recorder.close();
  const read = (path) => ({ data: readFileSync(path), ...JSON.parse(readFileSync(path.replace(/data$/, "meta"))) });
  return recorder.paths.map(read);
}

const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);

describe("the recorder", () => {
  it("starts a segment after a gap, and places later pages by it", async () => {
    const [{ data, captures, annotations }] = await record(
      undefined,
      [...range(0, 10), ...range(50, 60)],
      (recorder, tenth) => {
        if (tenth === 58) recorder.page(pageAt(5.25), 2);
      },
    );
    expect(data).toHaveLength(4000);
    expect(captures[1]).toEqual({
      "core:sample_start": 1000,
      "core:global_index": 5000,
      "core:frequency": 440e6,
      "core:datetime": "2026-03-14T00:00:05.000Z",
    });
    expect(annotations).toMatchObject([{ "core:sample_start": 1250, "core:label": "pocsag1200 8" }]);
  });

  it.each([
    ["busy", [...range(35, 53), ...range(147, 153)]],
    ["decoding", range(35, 53)],
  ])("keeps only what is %s, with the preamble before it, however late it hears of it", async (only, kept) => {
    const [{ data, annotations }] = await record(only, range(0, 250), (recorder, tenth) => {
      if (tenth === 65) recorder.activity([{ position: 5, decoding: true, busy: true }]);
      if (tenth === 66) recorder.page(pageAt(4.9), 0);
      if (tenth === 151) recorder.activity([{ position: 15, decoding: false, busy: true }]);
    });
    expect([...new Set(data)].filter((tenth) => tenth !== 34)).toEqual(kept);
    expect(data[2 * annotations[0]["core:sample_start"]]).toBe(49);
  });

  it("goes on in a second file when the annotations are many, and loses no sample", async () => {
    const files = await record(undefined, range(0, 100), async (recorder, tenth) => {
      if (tenth < 80) for (let i = 0; i < 256; i++) recorder.page(pageAt(tenth / 10), 0);
      await (tenth === 90 ? until(() => recorder.paths.length === 2) : settle());
    });
    expect(files).toHaveLength(2);
    expect([...new Set(Buffer.concat(files.map(({ data }) => data)))]).toEqual(range(0, 100));
    expect(files[0].annotations.length + files[1].annotations.length).toBe(80 * 256);
  });
});
