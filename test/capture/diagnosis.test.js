import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { diagnose } from "../../src/capture/diagnosis.js";
import { fromFloat32 } from "../../src/capture/samples.js";
import { SparseSample } from "../../src/capture/sparse-sample.js";
import { likelyFormats } from "../../src/capture/type-guess.js";

const RATE_HZ = 250_000;

/** FSK at an offset, in noise. */
function scene({ amplitude = 0, noise = 0.02, offsetHz = 40_000 }) {
  let [state, phase] = [1, 0];
  const uniform = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32 - 0.5;
  return Float32Array.from({ length: 80_000 }, (_, i) => {
    if (i % 2 === 0) phase += (2 * Math.PI * (offsetHz + (Math.floor(i / 416) % 2 ? 4500 : -4500))) / RATE_HZ;
    return amplitude * (i % 2 ? Math.sin(phase) : Math.cos(phase)) + 2 * noise * (uniform() + uniform() + uniform());
  });
}

function findings(values, { stored = "cu8", format = stored, channelsHz } = {}) {
  const sample = new SparseSample();
  sample.add(fromFloat32(values, stored));
  const info = { format, sampleRateHz: RATE_HZ, centerHz: 439e6 };
  return diagnose({ info, seconds: 10, snippets: sample.snippets, isRaw: true, channelsHz }).join("\n");
}

describe("when no page is found", () => {
  it("tells silence from noise", () => {
    for (const stored of ["cu8", "cs16", "s16"])
      expect(findings(scene({ noise: 0 }), { stored })).toMatch(/^the input is silence/);
    expect(findings(scene({}))).toMatch(/^only noise/);
  });

  it("reports clipping, but not of a strong clean signal", () => {
    expect(findings(scene({ amplitude: 1.05, noise: 0.1 }))).toMatch(/^there is clipping: \d+ %/);
    expect(findings(scene({ amplitude: 3 }))).toMatch(/clipping/);
    expect(findings(scene({ amplitude: 0.9, noise: 0.01 }))).not.toMatch(/clipping/);
  });

  it("points to a signal outside the channel", () => {
    const text = findings(scene({ amplitude: 0.05 }), { channelsHz: [439e6] });
    expect(Math.abs(/outside the channel.*--channel (\d+)/.exec(text)[1] - 439.04e6)).toBeLessThan(2000);
    expect(findings(scene({ amplitude: 0.05 }), { channelsHz: [439.04e6] })).toMatch(/but no page in it/);
  });

  it("names the true type of a mislabelled file", () => {
    expect(findings(scene({ amplitude: 0.2 }), { stored: "cs8", format: "cu8" })).toMatch(/try --format cs8/);
    expect(findings(scene({ amplitude: 0.2 }), { stored: "cf32", format: "cs16" })).toMatch(/try --format cf32/);
  });

  it("does not take loud 16-bit audio for floats", () => {
    const square = Float32Array.from({ length: 20_000 }, (_, i) => (Math.floor(i / 93.75) % 2 ? 0.488 : -0.488));
    expect(likelyFormats(fromFloat32(square, "s16"))).not.toContain("f32");
  });

  it.each(["cu8", "cs8", "cs16", "cf32"])("knows %s at any level and offset", (format) => {
    for (const amplitude of [0, 0.03, 0.3, 0.9]) {
      for (const offsetHz of [0, 40_000]) {
        expect(likelyFormats(fromFloat32(scene({ amplitude, offsetHz }), format)), `${amplitude}`).toContain(format);
      }
    }
  });
});

it("samples evenly, in bounded memory, however the input is cut", () => {
  const words = Uint32Array.from({ length: 1_500_000 }, (_, i) => i);
  const bytes = new Uint8Array(words.buffer);
  fc.assert(
    fc.property(fc.integer({ min: 1000, max: 3_000_000 }), (size) => {
      const sample = new SparseSample();
      for (let at = 0; at < bytes.length; at += size) sample.add(bytes.subarray(at, at + size));
      const ends = sample.snippets.map(({ buffer }) => new Uint32Array(buffer)).map((each) => [each[0], each.at(-1)]);
      expect(ends).toEqual(
        Array.from({ length: 184 }, (_, i) => [8192 * i, 8192 * i + 2047]).map((pair, i) =>
          i < 183 ? pair : [pair[0], 0],
        ),
      );
    }),
    { numRuns: 10 },
  );
});
