import { describe, expect, it } from "vitest";
import { ActivityMap } from "../../dsp/channelize/activity-map.js";
import { BandExtractor } from "../../dsp/channelize/band-extractor.js";
import { sliceCells } from "../../dsp/channelize/channelizer.js";
import { lowPassTap } from "../../dsp/channelize/kaiser.js";
import { mean, sum } from "../../dsp/math/statistics.js";
import { baseband, expectNear, frontEnd, meanPower, mixed, noise, pushed, times, toDb, tone, tuned } from "./jig.js";

it("a Kaiser filter is flat, 6 dB down at its cutoff, and as deep as Kaiser's formula says", () => {
  const taps = times(65, (index) => lowPassTap(index - 32, 0.2, 32, 0.1102 * (70 - 8.7)));
  const gainDb = (cycles) => toDb(sum(taps.map((tap, at) => tap * Math.cos(2 * Math.PI * cycles * (at - 32)))) ** 2);
  const halfWidth = (70 - 7.95) / (14.36 * 64) / 2;
  for (const cycles of [0, 0.1, 0.2 - halfWidth]) expectNear(gainDb(cycles), 0, 0.01);
  expectNear(gainDb(0.2), -6.02, 0.01);
  expectNear(Math.max(...times(260, (step) => gainDb(0.201 + halfWidth + step / 1000))), -70, 2);
});

it("a tuner's noise bandwidth is 0.96 of twice its cutoff", () => {
  const share = tuned(noise(4), ({ tuner }) => {
    tuner.tune(3000, 6200);
    return mean(times(4, (second) => meanPower(baseband(tuner, second, second + 0.99)))) / (2 * tuner.cutoffHz);
  });
  expectNear(share, 0.96, 0.025);
});

describe("activity map", () => {
  const rateHz = 1_024_000;
  function mapOf(iq) {
    const { workspace, history, addSlice } = frontEnd(iq, { rateHz });
    times(4, addSlice);
    const map = new ActivityMap(history);
    map.update(times(4, (slice) => sliceCells(workspace.buffer, history, slice)));
    return map;
  }

  it("measures the density of noise, which wakes under 1 % of its cells", () => {
    const map = mapOf(noise(0.2, rateHz));
    const cells = times(1600, (index) => map.cellAt(-480_000) + index);
    expectNear(toDb(mean(cells.map((cell) => map.noiseDensityAt(map.hzAt(cell))))), 0, 0.5);
    expect(mean(cells.map((cell) => Number(map.isActive(cell))))).toBeLessThan(0.01);
  });

  it("measures a strong signal's power, and the floor under it", () => {
    const map = mapOf(mixed(noise(0.2, rateHz), tone(-123_456, 1000, 0.2, rateHz)));
    expectNear(toDb(map.excessPower(-123_456, 3000)), 60, 0.2);
    expectNear(toDb(map.noiseDensityAt(-123_456)), 0, 1.5);
  });
});

describe("band extractor", () => {
  const rateHz = 256_000;
  const extract = (iq) =>
    pushed(iq, (chunks) => {
      const bands = [];
      const request = { centerHz: 50_000, halfWidthHz: 8000, startSeconds: 0.05, endSeconds: 0.15 };
      const extractor = new BandExtractor(rateHz, 8, [{ ...request, deliver: (band) => bands.push(band) }]);
      for (const chunk of chunks) extractor.push(chunk);
      extractor.end();
      return bands[0];
    });

  it("passes a tone with unit gain and no delay", () => {
    const { iq, centerHz, sampleRateHz, startSeconds } = extract(tone(53_000, 1, 0.2, rateHz));
    const misses = times(iq.length / 2, (index) => {
      // The simulator's phase has taken one step at sample 0.
      const angle = 2 * Math.PI * ((53_000 - centerHz) * (startSeconds + index / sampleRateHz) + 53_000 / rateHz);
      return Math.hypot(iq[2 * index] - Math.cos(angle), iq[2 * index + 1] - Math.sin(angle));
    });
    expect(misses).toHaveLength(3200);
    expect(Math.max(...misses)).toBeLessThan(0.005);
  });

  it("keeps a tone 12.5 kHz away 70 dB down", () => {
    expect(toDb(meanPower(extract(tone(62_511, 1, 0.2, rateHz)).iq))).toBeLessThan(-70);
  });
});
