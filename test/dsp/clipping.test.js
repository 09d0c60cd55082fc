import { expect, it } from "vitest";
import { ClippingMeter } from "../../dsp/measure/clipping.js";
import { isAudio, RAW_FORMATS } from "../../dsp/sample-format.js";
import { fromFloat32 } from "../../src/capture/samples.js";

function tone(amplitude, format) {
  const valueAt = (_, index) => amplitude * Math.cos(0.1234 * (index >> 1) - ((index % 2) * Math.PI) / 2);
  const values = Float32Array.from({ length: 100_000 }, valueAt).map((value) => Math.max(-1, Math.min(1, value)));
  return fromFloat32(values, format);
}

it.each(RAW_FORMATS)("measures the level and the clipping of %s", (format) => {
  const clean = new ClippingMeter(format).add(tone(0.5, format));
  expect(clean.clippedShare).toBe(0);
  expect(clean.levelDbfs).toBeCloseTo(isAudio(format) ? -9.03 : -6.02, 1);
  // A sine of amplitude 2 is beyond ±1 for two thirds of the time.
  const unaligned = Uint8Array.from([0, ...tone(2, format)]).subarray(1);
  expect(new ClippingMeter(format).add(unaligned).clippedShare).toBeCloseTo(2 / 3, 1);
});

it("takes neither floats beyond full scale nor NaN for clipping", () => {
  const meter = new ClippingMeter("f32", 1).add(new Uint8Array(Float32Array.of(2, -2, NaN, Infinity).buffer));
  expect(meter).toMatchObject({ seen: 4, clipped: 0, levelDbfs: 10 * Math.log10(2) });
});
