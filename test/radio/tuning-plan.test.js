import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { planTuning } from "../../src/radio/tuning-plan.js";

const rtl = { kind: "rtlsdr" };
const offsetsOf = (channelsHz, { centerHz }) => channelsHz.map((hz) => hz - centerHz);

describe("the tuning planner", () => {
  it("puts one channel well beside the centre, at a cheap rate", () => {
    expect(planTuning({ device: rtl, channelsHz: [439_987_500] })).toEqual({
      centerHz: expect.toSatisfy((hz) => Math.abs(hz - 439_987_500) >= 100e3 && Math.abs(hz - 439_987_500) <= 350e3),
      sampleRateHz: 1_024_000,
      warnings: [],
    });
  });

  it.each([[[439_987_500]], [[153_025_000, 153_075_000]], [[153_000_000, 153_400_000]]])(
    "keeps %j inside a filter of 600 kHz, as rsp_tcp has",
    (channelsHz) => {
      const offsetsHz = offsetsOf(channelsHz, planTuning({ device: rtl, channelsHz })).map(Math.abs);
      expect(Math.min(...offsetsHz)).toBeGreaterThanOrEqual(150e3);
      expect(Math.max(...offsetsHz)).toBeLessThanOrEqual(215e3);
    },
  );

  it("keeps any channels within 1.9 MHz clear of the DC spike and the edges", () => {
    const slots = fc.uniqueArray(fc.nat(152), { minLength: 1, maxLength: 8 });
    fc.assert(
      fc.property(slots, (numbers) => {
        const channelsHz = numbers.map((slot) => 153e6 + 12_500 * slot);
        const plan = planTuning({ device: rtl, channelsHz });
        for (const offsetHz of offsetsOf(channelsHz, plan)) {
          expect(Math.abs(offsetHz)).toBeGreaterThanOrEqual(12_500);
          expect(Math.abs(offsetHz) + 12_500).toBeLessThanOrEqual(0.42 * plan.sampleRateHz);
        }
        expect(plan.warnings).toEqual([]);
      }),
    );
  });

  it("does not lay one channel on the mirror image of another", () => {
    const channelsHz = [929_000_000, 929_400_000];
    const [low, high] = offsetsOf(channelsHz, planTuning({ device: rtl, channelsHz }));
    expect(Math.abs(low + high)).toBeGreaterThanOrEqual(25_000);
  });

  it("names the channels that do not fit with the most that do", () => {
    const channelsHz = [153.35e6, 138.15e6, 153.025e6];
    expect(() => planTuning({ device: rtl, channelsHz })).toThrow(
      /^138.15 MHz does not fit in one span with 153.025 MHz, 153.35 MHz/,
    );
    expect(planTuning({ device: { kind: "hackrf" }, channelsHz: [153.35e6, 148e6] }).sampleRateHz).toBe(8e6);
  });

  it("keeps a given centre, and says what lies badly in it", () => {
    expect(planTuning({ device: rtl, centerHz: 929.6e6 })).toMatchObject({ centerHz: 929.6e6, sampleRateHz: 2.4e6 });
    const given = { device: rtl, centerHz: 440e6, sampleRateHz: 1_024_000 };
    expect(planTuning({ ...given, channelsHz: [440e6, 440.48e6] }).warnings).toEqual([
      expect.stringMatching(/440 MHz lies on the DC spike/),
      expect.stringMatching(/440.48 MHz lies at the edge/),
    ]);
    expect(() => planTuning({ ...given, channelsHz: [440.6e6] })).toThrow(/440.6 MHz does not fit: outside/);
  });

  it("refuses rates and frequencies that the radio does not have", () => {
    expect(() => planTuning({ device: rtl, centerHz: 440e6, sampleRateHz: 500e3 })).toThrow(
      /225001 to 300000 or 900001/,
    );
    expect(() => planTuning({ device: rtl, channelsHz: [439.9875] })).toThrow(/write 439.9875M/);
  });
});

it("keeps the whole of a wide channel inside the span", () => {
  const request = { device: { kind: "rtlsdr" }, channelsHz: [153e6, 153.6e6], halfChannelHz: 130_000 };
  const { centerHz, sampleRateHz } = planTuning(request);
  for (const hz of request.channelsHz)
    expect(Math.abs(hz - centerHz) + 130_000).toBeLessThanOrEqual(0.42 * sampleRateHz);
  expect(() => planTuning({ ...request, channelsHz: [153e6], sampleRateHz: 250_000 })).toThrow(
    /260 kHz wide does not fit/,
  );
});
