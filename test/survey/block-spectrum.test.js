import { expect, it } from "vitest";
import { BlockSpectrum } from "../../dsp/spectrum/block-spectrum.js";
import { averageSpectrum } from "../../dsp/spectrum/power-spectrum.js";
import { fromFloat32, toFloat32 } from "../../src/capture/samples.js";
import { scene } from "./scene.js";

it.each([
  ["cu8", 2],
  ["cs8", 2],
  ["cs16", 4],
  ["cf32", 8],
])("agrees with the plain power spectrum on %s, across a join of blocks", (format, bytesPerSample) => {
  const bytes = fromFloat32(
    scene({ seconds: 0.004, noiseDbfs: -25, dc: 0.1, signals: [{ offsetHz: 31_000, dbfs: -10 }] }).iq,
    format,
  );
  const spectrum = new BlockSpectrum({ format, size: 256, frames: 4, removeDc: false });
  for (const [block, firstSample] of [0, 384].entries()) {
    const power = spectrum.measure(bytes.subarray(block * 512 * bytesPerSample, (block + 1) * 512 * bytesPerSample));
    const iq = toFloat32(bytes, format).subarray(2 * firstSample, 1024 * (block + 1));
    const expected = averageSpectrum(iq, { sampleRateHz: 256_000, size: 256 });
    expect(Math.max(...power.map((value, bin) => Math.abs(value / expected[bin] - 1)))).toBeLessThan(1e-3);
  }
});
