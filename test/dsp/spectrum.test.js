import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { BandExtractor, extractBand } from "../../dsp/channelize/band-extractor.js";
import { averageSpectrum, PowerSpectrum, powerToDb, spectrumSize } from "../../dsp/spectrum/power-spectrum.js";

function tone(samples, cyclesPerSample, amplitude = 1) {
  return new Float32Array(2 * samples).map(
    (_, index) => amplitude * (index % 2 ? Math.sin : Math.cos)(2 * Math.PI * cyclesPerSample * (index >> 1)),
  );
}

function pushInPieces(block, iq, pieceSamples) {
  for (let at = 0; at < iq.length; at += 2 * pieceSamples) block.push(iq.subarray(at, at + 2 * pieceSamples));
}

const total = (values) => values.reduce((sum, value) => sum + value, 0);

describe("the power spectrum", () => {
  it.each(["hann", "blackman-harris", "flat-top"])("sums to the power of a tone, in its bin, with %s", (window) => {
    const power = averageSpectrum(tone(4096, -0.2003, 0.1), { sampleRateHz: 1000, size: 256, window });
    expect(powerToDb(total(power))).toBeCloseTo(-20, 2);
    expect(power.indexOf(Math.max(...power))).toBe(128 - 51);
  });

  it("reads a tone's level from one flat-top bin, wherever it falls", () => {
    fc.assert(
      fc.property(fc.double({ min: -0.45, max: 0.45, noNaN: true }), (cyclesPerSample) => {
        const peaks = [];
        const options = { sampleRateHz: 1, size: 128, window: "flat-top" };
        const spectrum = new PowerSpectrum(options, (power) => peaks.push(Math.max(...power)));
        spectrum.push(tone(128, cyclesPerSample, 0.5));
        expect(powerToDb(peaks[0] * spectrum.noiseBandwidthBins)).toBeCloseTo(-6.02, 1);
      }),
    );
  });

  it("gives the same frames however the input is cut, with overlap or gaps", () => {
    const iq = tone(900, 0.13).map((value, index) => value * index);
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 99 }), fc.integer({ min: 8, max: 80 }), (pieceSamples, hop) => {
        const frames = [];
        const options = { sampleRateHz: 1, size: 32, hop, averages: 2 };
        pushInPieces(
          new PowerSpectrum(options, (power, first) => frames.push([first, power.slice()])),
          iq,
          pieceSamples,
        );
        expect(frames).toHaveLength(Math.floor((Math.floor((900 - 32) / hop) + 1) / 2));
        for (const [first, power] of frames) {
          expect(power).toEqual(averageSpectrum(iq.subarray(2 * first, 2 * (first + hop + 32)), options));
        }
      }),
    );
  });

  it("chooses sizes, and states the valid ones", () => {
    expect(spectrumSize(2.4e6, 500)).toBe(8192);
    expect(() => new PowerSpectrum({ sampleRateHz: 1, size: 100 }, () => {})).toThrow(/power of two from 16/);
  });
});

describe("the band extractor", () => {
  it("keeps a tone's level and phase, and shuts out one beside the band", () => {
    const stranger = tone(60_000, 130_000 / 1e6);
    const iq = tone(60_000, 101_000 / 1e6, 0.01).map((value, index) => value + stranger[index]);
    const band = extractBand({ iq, sampleRateHz: 1e6 }, 100_000, 8000, 50_000);
    expect(band.sampleRateHz).toBe(62_500);
    expect(band.iq).toHaveLength(2 * 3750);
    for (let n = 200; n < 3500; n += 37) {
      expect(Math.hypot(band.iq[2 * n], band.iq[2 * n + 1])).toBeCloseTo(0.01, 4);
      const turned = Math.atan2(band.iq[2 * n + 1], band.iq[2 * n]) - Math.atan2(band.iq[401], band.iq[400]);
      expect(Math.cos(turned - (2 * Math.PI * (101_000 - band.centerHz) * (n - 200)) / 62_500)).toBeCloseTo(1, 4);
    }
  });

  it("delivers each stretch in its place, cut short at the end of the input", () => {
    const iq = new Float32Array(2 * 20_000);
    iq[2 * 9000] = 1;
    fc.assert(
      fc.property(fc.integer({ min: 50, max: 9000 }), (pieceSamples) => {
        const bands = [];
        const request = (startSeconds, endSeconds) => ({
          centerHz: 0,
          halfWidthHz: 900,
          startSeconds,
          endSeconds,
          deliver: (band) => bands.push(band),
        });
        const extractor = new BandExtractor(10_000, 4, [request(1.5, 9), request(0.8, 1), request(7, 8)]);
        pushInPieces(extractor, iq, pieceSamples);
        extractor.end();
        expect(bands.map((band) => band.iq.length / 2)).toEqual([500, 1250, 0]);
        expect(bands[0].startSeconds + bands[0].iq.indexOf(Math.max(...bands[0].iq)) / 2 / 2500).toBeCloseTo(0.9, 6);
      }),
    );
  });
});
