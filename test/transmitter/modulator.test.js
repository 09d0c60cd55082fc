import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { STANDARD_MODES } from "../../src/codec/modes.js";
import { occupiedBandwidthHz } from "../../src/modem/transmit/bandwidth.js";
import {
  carrierBurst,
  modulateAudio,
  modulateIq,
  planBurst,
  randomBurst,
} from "../../src/modem/transmit/transmitter.js";
import { bandwidth99, frequencyTrack, powerSpectrum, render } from "./support.js";

const BARE = { leadInMs: 0, leadOutMs: 0, rampMs: 0 };
const burstOf = (mode, options) => planBurst([{ mode, capcode: 1234560, type: "alpha", text: "Pump 3 low" }], options);
const trackOf = (burst, rate = 48_000) => frequencyTrack(render(modulateIq(burst, rate)), rate);
/** The frequency in the middle of each of some symbols, to the nearest 10 Hz. */
const tonesOf = (burst, baud, first, count) => {
  const track = trackOf(burst, 96_000);
  return Array.from(
    { length: count },
    (_, n) => 10 * Math.round(track[Math.floor(((first + n + 0.5) * 96_000) / baud)] / 10),
  );
};

describe("tones", () => {
  it.each([
    [{}, 4500],
    [{ channelWidthHz: 12_500 }, 2250],
    [{ channelWidthHz: 6250 }, 1000],
    [{ deviationHz: 3210 }, 3210],
    [{ mapping: "legacy" }, 4500],
    [{ mapping: "inverted" }, -4500],
  ])("with %j sends a POCSAG 1 at %i Hz below the carrier", (options, hz) => {
    expect(tonesOf(burstOf("pocsag512", { ...BARE, ...options }), 512, 0, 4)).toEqual([-hz, hz, -hz, hz]);
  });

  it.each([
    ["normal", { "00": -3, "01": -1, 11: 1, 10: 3 }],
    ["legacy", { "00": -3, "01": 3, 11: 1, 10: -1 }],
    ["inverted", { "00": 1, "01": 3, 11: -3, 10: -1 }],
    ["legacy-inverted", { "00": 1, "01": -1, 11: -3, 10: 3 }],
    ["mirrored", { "00": 3, "01": 1, 11: -1, 10: -3 }],
  ])("puts 4-level bit pairs on the %s tones", (mapping, thirds) => {
    const syncPairs = (0x7cd215d8).toString(2).padStart(32, "0").match(/../g);
    const burst = burstOf("pocsag3200-4", { ...BARE, mapping, preambleBits: 32 });
    expect(tonesOf(burst, 1600, 16, 16)).toEqual(syncPairs.map((pair) => 1500 * thirds[pair]));
  });

  it("starts a FLEX frame on the high tone at 4800 Hz, at the time that it reports", () => {
    const burst = burstOf("flex6400", BARE);
    const bits = tonesOf(burst, 1600, burst.firstFrameSeconds * 1600, 48).map((hz) => (hz + 4800) / 9600);
    expect(parseInt(bits.join(""), 2)).toBe(0xaaaaaaaa215f);
    expect(burst.durationSeconds - burst.firstFrameSeconds).toBeCloseTo(1.875, 9);
  });

  it.each([0.3, 0.5, 1])("gives edges the rise time of a Gaussian filter with BT %d", (bt) => {
    // The sync word has 1 1 1 1 1 0 0 from its second bit; the first half of the rise is clear of other edges.
    const track = trackOf(burstOf("pocsag512", { ...BARE, bt, preambleBits: 0 }), 102_400).subarray(700, 1201);
    const seconds = (track.findIndex((hz) => hz > -50) - track.findIndex((hz) => hz > -3600)) / 102_400;
    expect(seconds / (0.3396 / 2 / (bt * 512))).toBeCloseTo(1, 1);
  });
});

describe("simulcast settings", () => {
  it.each([1, -1, 137, -4000])("moves the carrier by %i Hz", (carrierOffsetHz) => {
    const plain = trackOf(burstOf("pocsag2400", BARE));
    const moved = trackOf(burstOf("pocsag2400", { ...BARE, carrierOffsetHz }));
    const shifts = moved.subarray(1).map((hz, n) => hz - plain[n + 1]);
    expect(shifts.reduce((worst, hz) => Math.max(worst, Math.abs(hz - carrierOffsetHz)), 0)).toBeLessThan(0.01);
  });

  it.each([5, 10, 1235, 40_000])("delays the data by %i µs, though a sample lasts 21 µs", (delayUs) => {
    const firstEdgesUs = (options) => {
      const track = trackOf(burstOf("pocsag1200", options));
      const rising = [];
      for (let n = track.findIndex((hz) => hz < -4000); rising.length < 50; n++) {
        if (track[n] < 0 && track[n + 1] >= 0) rising.push(n + track[n] / (track[n] - track[n + 1]));
      }
      return (rising.reduce((sum, n) => sum + n) / rising.length / 48_000) * 1e6;
    };
    expect(Math.abs(firstEdgesUs({ delayUs }) - firstEdgesUs({}) - delayUs)).toBeLessThan(0.3);
  });
});

describe("the envelope", () => {
  it("ramps up, holds plain carrier for the lead-in and lead-out, and ramps down", () => {
    const burst = burstOf("pocsag1200", { rampMs: 4, leadInMs: 100, leadOutMs: 50 });
    const iq = render(modulateIq(burst, 48_000, { amplitude: 0.5 }));
    const track = frequencyTrack(iq, 48_000);
    const size = (n) => Math.hypot(iq[2 * n], iq[2 * n + 1]);
    expect(burst.durationSeconds).toBeCloseTo(0.158 + (576 + 544) / 1200, 9);
    expect([0, 96, 192, track.length - 96, track.length].map((n) => size(n).toFixed(2))).toEqual([
      "0.00",
      "0.25",
      "0.50",
      "0.25",
      "0.00",
    ]);
    expect(track.subarray(192, -192).every((_, n) => Math.abs(size(n + 192) - 0.5) < 1e-6)).toBe(true);
    expect(track.findIndex((hz) => Math.abs(hz) > 2250) / 48).toBeCloseTo(104, 1);
    expect((track.length - track.findLastIndex((hz) => Math.abs(hz) > 2250)) / 48).toBeCloseTo(54, 1);
  });

  it("keeps the phase continuous with square edges and across a change of mode", () => {
    const pages = ["pocsag512", "flex6400", "pocsag2400"].map((mode) => ({
      mode,
      capcode: 800,
      type: "tone",
      text: "",
    }));
    const track = trackOf(planBurst(pages, { bt: 0 }), 44_100.5).subarray(1, -1);
    expect(track.reduce((most, hz) => Math.max(most, Math.abs(hz)), 0)).toBeCloseTo(4800, 0);
  });
});

describe("bandwidth", () => {
  const limits = { 25_000: 14_000, 12_500: 8000, 6250: 5000 };
  const cases = STANDARD_MODES.flatMap((mode) =>
    Object.entries(limits).map(([width, limit]) => [mode, Number(width), limit]),
  );

  it.each(cases)("of %s in a %i Hz channel is under %i Hz, as estimated", (mode, channelWidthHz, limitHz) => {
    for (const burst of [burstOf(mode, { channelWidthHz }), randomBurst(1, mode, { channelWidthHz })]) {
      const measuredHz = bandwidth99(render(modulateIq(burst, 32_000)), 32_000);
      expect(measuredHz).toBeLessThan(limitHz);
      expect(Math.abs(occupiedBandwidthHz(burst) / measuredHz - 1)).toBeLessThan(0.05);
    }
  });

  it("leaves under -70 dBc outside the channel at a HackRF's rate", () => {
    const power = powerSpectrum(render(modulateIq(randomBurst(0.06, "flex6400"), 4e6, { shiftHz: 500e3 })));
    const isOutside = (bin) => Math.abs((bin / power.length - 0.5) * 4e6 - 500e3) > 25e3;
    const sum = (values) => values.reduce((total, value) => total + value);
    expect(10 * Math.log10(sum(power.filter((_, bin) => isOutside(bin))) / sum(power))).toBeLessThan(-70);
  });

  it("refuses a sample rate that the signal does not fit", () => {
    expect(() => modulateIq(burstOf("pocsag1200"), 8000)).toThrow(/10.2 kHz or more/);
    expect(() => modulateIq(carrierBurst(1), 48_000, { shiftHz: 30_000 })).toThrow(/60 kHz or more/);
  });
});

it("gives the same samples however they are cut into chunks, at any rate", () => {
  const burst = structuredClone(randomBurst(0.01, "flex6400", { delayUs: 35, carrierOffsetHz: 77 }));
  const chunkSizes = fc.array(fc.integer({ min: 1, max: 511 }), { minLength: 1 });
  fc.assert(
    fc.property(fc.integer({ min: 160_000, max: 30e6 }), chunkSizes, (tenthsOfHz, sizes) => {
      for (const [modulate, width] of [
        [modulateIq, 2],
        [modulateAudio, 1],
      ]) {
        const whole = render(modulate(burst, tenthsOfHz / 10), width);
        expect(render(modulate(burst, tenthsOfHz / 10), width, sizes).every((value, n) => value === whole[n])).toBe(
          true,
        );
      }
    }),
  );
});
