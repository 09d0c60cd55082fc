import { describe, expect, it } from "vitest";
import { gatherPaging } from "../../src/analysis/analyze/detect/paging-runs.js";

const BATCH_SECONDS = 544 / 1200;
const track = { startSeconds: 0, endSeconds: 9, lowHz: 19e3, highHz: 31e3, centerHz: 25e3, widthHz: 12e3 };
const run = (start, end, changes) => ({
  start,
  end,
  mode: "pocsag1200",
  inverted: false,
  carrierHz: 25e3,
  snrDb: 40,
  words: 32,
  lostWords: 0,
  correctedBits: 0,
  ...changes,
});
const pageOf = ({ start, mode, carrierHz }) => ({ position: start + 0.05, mode, frequency: carrierHz });
const real = run(1, 1 + 2 * BATCH_SECONDS);

function gather(runs, paged, distortion = "none") {
  const groups = gatherPaging({ runs, pages: paged.map(pageOf) }, 0, [track], distortion);
  return groups.map((group) => [group.runs.length, group.pages.length]);
}

describe("gathering decoded runs into transmissions", () => {
  it("joins runs across a lost batch, but not across a new preamble", () => {
    const afterLoss = run(real.end + BATCH_SECONDS, 4);
    const afterPreamble = run(real.end + 576 / 1200, 4);
    expect(gather([real, afterLoss], [real, afterLoss])).toEqual([[2, 2]]);
    expect(gather([real, afterPreamble], [real, afterPreamble])).toEqual([
      [1, 1],
      [1, 1],
    ]);
  });

  it("drops a pageless misreading of a stronger signal, and keeps an idle frame that stands alone", () => {
    const idle = { mode: "flex1600", snrDb: 10 };
    expect(gather([run(0.5, 2.375, idle), real, run(5, 6.875, idle)], [real])).toEqual([
      [1, 1],
      [1, 0],
    ]);
  });

  it("drops a decoded mirror image, and a decoded harmonic only if the capture is clipped", () => {
    const [image, harmonic] = [-25e3, -75e3].map((carrierHz) => ({ ...real, carrierHz, snrDb: 12 }));
    expect(gather([real, image], [real, image])).toEqual([[1, 1]]);
    expect(gather([real, harmonic], [real, harmonic], "clipped")).toEqual([[1, 1]]);
    expect(gather([real, harmonic], [real, harmonic])).toHaveLength(2);
  });
});
