import { describe, expect, it } from "vitest";
import { gatherPaging } from "../../src/analysis/analyze/detect/paging-runs.js";

const BATCH_SECONDS = 544 / 1200;
const emission = { startSeconds: 0, endSeconds: 9, lowHz: 19e3, highHz: 31e3, centerHz: 25e3, widthHz: 12e3 };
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
const pageOf = ({ start, mode, carrierHz, capcode = 8, complete = true }) => ({
  capcode,
  complete,
  position: start + 0.05,
  mode,
  frequency: carrierHz,
});
const real = run(1, 1 + 2 * BATCH_SECONDS);

function gather(runs, paged, distortion = "none") {
  const groups = gatherPaging({ runs, pages: paged.map(pageOf) }, 0, [emission], distortion);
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

  it("drops a decoded ghost whose pages the receiver dropped, and keeps what it let through", () => {
    const opposite = { ...real, carrierHz: -25e3, snrDb: 12 };
    expect(gather([real, opposite], [real])).toEqual([[1, 1]]);
    expect(gather([real, opposite], [real, opposite])).toHaveLength(2);
    expect(gather([real, opposite], [real, opposite], "coarse")).toEqual([[1, 1]]);
  });

  it("drops a harmonic that repeats a page only if the capture is clipped, and keeps a weak page of its own", () => {
    const harmonic = { ...real, carrierHz: -75e3, snrDb: 12 };
    const other = { ...harmonic, capcode: 16 };
    expect(gather([real, harmonic], [real, harmonic], "clipped")).toEqual([[1, 1]]);
    expect(gather([real, harmonic], [real, harmonic])).toHaveLength(2);
    expect(gather([real, other], [real, other], "clipped")).toHaveLength(2);
  });

  it("drops a harmonic whose page is garbled, and keeps a damaged page that is out of step or strong", () => {
    const garbled = { ...real, carrierHz: -75e3, snrDb: 12, capcode: 16, complete: false };
    const count = (other, distortion = "clipped") => gather([real, other], [real, other], distortion).length;
    expect(count(garbled)).toBe(1);
    expect(count({ ...garbled, start: real.start + BATCH_SECONDS })).toBe(1);
    expect(count(garbled, "none")).toBe(2);
    expect(count({ ...garbled, start: real.start + 0.1 })).toBe(2);
    expect(count({ ...garbled, snrDb: 35 })).toBe(2);
  });
});
