import fc from "fast-check";
import Reference from "fft.js";
import { expect, it } from "vitest";
import { Fft } from "../../dsp/spectrum/fft.js";

const noise = (count) => fc.sample(fc.integer({ min: -1000, max: 1000 }), count).map((value) => value / 1000);

it.each([16, 32, 256, 2048, 32768])("matches fft.js at size %i", (size) => {
  const input = noise(2 * size);
  const expected = [];
  new Reference(size).transform(expected, input);
  const fft = new Fft(size);
  input.forEach((value, index) => ((index % 2 ? fft.im : fft.re)[index >> 1] = value));
  fft.forward();
  const worst = fft.re.reduce(
    (most, re, bin) => Math.max(most, Math.hypot(re - expected[2 * bin], fft.im[bin] - expected[2 * bin + 1])),
    0,
  );
  expect(worst).toBeLessThan(1e-5 * Math.sqrt(size));
});

it.each([48, 96, 384, 13824])("puts a tone in its own bin, and inverts, at size %i", (size) => {
  const fft = new Fft(size);
  const angles = Array.from({ length: size }, (_, index) => (-2 * Math.PI * 7 * index) / size);
  const fill = () => [fft.re.set(angles.map(Math.cos)), fft.im.set(angles.map(Math.sin))];
  fill();
  fft.forward(true);
  expect(fft.re[size / 2 - 7] / size).toBeCloseTo(1, 5);
  expect(fft.re.filter((re, bin) => Math.hypot(re, fft.im[bin]) > 1e-5 * size)).toHaveLength(1);
  fill();
  fft.forward();
  fft.inverse();
  expect(fft.im[5] / size).toBeCloseTo(Math.sin(angles[5]), 5);
});

it("names the sizes that it takes", () => {
  expect(() => new Fft(80)).toThrow(/16 times a product of 2s and 3s/);
});
